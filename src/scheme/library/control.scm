;;; Continuations, handlers, promises, parameters and evaluation.

(define (dynamic-wind before thunk after)
  (before)
  (set! %winders (cons (cons before after) %winders))
  (let ((result (thunk)))
    (set! %winders (cdr %winders))
    (after)
    result))

(define (%wind-to! target)
  (cond ((eq? %winders target))
        ((> (length target) (length %winders))
         (%wind-to! (cdr target))
         ((caar target))
         (set! %winders target))
        (else (let ((after (cdar %winders)))
                (set! %winders (cdr %winders))
                (after)
                (%wind-to! target)))))

(define (call-with-current-continuation receiver)
  (let ((winders %winders) (handlers %handlers))
    (%call/cc (lambda (resume)
                (receiver (lambda results
                            (%wind-to! winders)
                            (set! %handlers handlers)
                            (apply resume results)))))))

;; For a receiver that calls its continuation only in tail position. The program may have redefined `call/cc` since.
(define (%call-with-tail-exit call/cc receiver)
  (if (eq? call/cc call-with-current-continuation) (receiver identity) (call/cc receiver)))

(define (call-with-values producer consumer)
  (let ((produced (producer)))
    (if (%record? produced 'values)
        (apply consumer (%record-fields produced 'values))
        (consumer produced))))

(define (%with-handler-list handlers thunk)
  (let ((outer %handlers))
    (set! %handlers handlers)
    (let ((result (thunk)))
      (set! %handlers outer)
      result)))

(define (with-exception-handler handler thunk) (%with-handler-list (cons handler %handlers) thunk))

(define (raise-continuable object)
  (if (null? %handlers)
      (%uncaught object)
      (let ((handler (car %handlers)))
        (%with-handler-list (cdr %handlers) (lambda () (handler object))))))

;; If the handler returns, the next one out is tried.
(define (raise object . barrier)
  (raise-continuable object)
  (%with-handler-list (cdr %handlers) (lambda () (raise object))))

(define (%catch thunk handler)
  ((call-with-current-continuation
    (lambda (escape)
      (let ((result (with-exception-handler (lambda (raised) (escape (lambda () (handler raised)))) thunk)))
        (lambda () result))))))

(define (error? object) (%record? object 'condition))
(define (error-object-message condition) (%record-ref condition 'condition 0))
(define (error-object-irritants condition) (%record-ref condition 'condition 1))
(define (condition/report-string condition) (%record-ref condition 'condition 2))

(define (promise? object) (%record? object 'promise))
(define (make-promise value) (if (promise? value) value (%record 'promise #t value)))

(define (force promise)
  (cond ((not (promise? promise)) promise)
        ((%record-ref promise 'promise 0) (%record-ref promise 'promise 1))
        (else (let ((value ((%record-ref promise 'promise 1))))
                (unless (%record-ref promise 'promise 0)
                  (%record-set! promise 'promise 0 #t)
                  (%record-set! promise 'promise 1 value))
                (force promise)))))

(define (stream-pair? object) (and (pair? object) (promise? (cdr object))))
(define (stream-cdr stream) (force (cdr stream)))
(define (stream-tail stream count) (if (= count 0) stream (stream-tail (stream-cdr stream) (- count 1))))
(define (stream-ref stream index) (car (stream-tail stream index)))

(define (stream-head stream count)
  (if (= count 0) '() (cons-stream (car stream) (stream-head (stream-cdr stream) (- count 1)))))

(define (stream->list stream #!optional (count -1))
  (if (or (null? stream) (= count 0)) '() (cons (car stream) (stream->list (stream-cdr stream) (- count 1)))))

(define (stream-map procedure . streams)
  (if (memq '() streams)
      '()
      (cons-stream (apply procedure (map car streams)) (apply stream-map procedure (map stream-cdr streams)))))

(define (stream-filter keep? stream)
  (cond ((null? stream) '())
        ((keep? (car stream)) (cons-stream (car stream) (stream-filter keep? (stream-cdr stream))))
        (else (stream-filter keep? (stream-cdr stream)))))

(define (stream-for-each procedure . streams)
  (%every-row (lambda row (apply procedure row) #t) streams)
  (void))

(define (make-parameter initial #!optional (convert identity))
  (let ((value (convert initial)))
    (lambda given
      (cond ((null? given) value)
            ((null? (cdr given)) (set! value (convert (car given))))
            (else (set! value (car given)))))))

(define (%parameterize parameters new-values thunk)
  (let ((undo '()))
    (dynamic-wind (lambda () (set! undo (map %rebind! parameters new-values)))
                  thunk
                  (lambda () (for-each (lambda (put-back) (put-back)) undo)))))

(define (%by-arity clauses)
  (define (fits? parameters given)
    (if (pair? parameters)
        (and (pair? given) (fits? (cdr parameters) (cdr given)))
        (or (symbol? parameters) (null? given))))
  (lambda given
    (let ((clause (find (lambda (clause) (fits? (car clause) given)) clauses)))
      (if clause (apply (cdr clause) given) (error "no clause of this case-lambda takes the arguments" given)))))

(define (compose . procedures)
  (reduce-right (lambda (outer inner) (lambda given (call-with-values (lambda () (apply inner given)) outer)))
                values
                procedures))

(define (const value) (lambda ignored value))
(define (default-object? value) (eq? value #!default))

(define (assert holds . details) (or holds (apply error "assertion failed" details)))

;; Sets a parameter, and returns a thunk that puts its old value back.
(define (%rebind! parameter value)
  (define (swapping swap!) (let ((old (swap! value))) (lambda () (swap! old))))
  (cond ((eq? parameter current-output-port) (swapping %swap-output-port!))
        ((eq? parameter current-input-port) (swapping %swap-input-port!))
        (else (let ((old (parameter))) (parameter value) (lambda () (parameter old 'as-it-is))))))

;; The first application waits for more, unless the procedure could take no more. Later ones call it when they can.
(define (curry procedure . early)
  (define (waiting given)
    (lambda late
      (let ((all (append given late)))
        (if (or (%accepts? procedure (length all)) (not (takes-more-than? (length all))))
            (apply procedure all)
            (waiting all)))))
  (define (takes-more-than? count) (any (lambda (more) (%accepts? procedure (+ count more))) (iota 32 1)))
  (cond ((null? early) (lambda early (if (null? early) ((waiting '())) (apply curry procedure early))))
        ((takes-more-than? (length early)) (waiting early))
        (else (apply procedure early))))

;; In MIT Scheme's layout. `wrap` makes what stands in for the procedure.
(define (%trace-with wrap procedure)
  (unless (assq procedure %traced)
    (let ((traced (wrap procedure)))
      (unless (%replace-procedure! procedure traced) (%unsupported "tracing what is not defined at top level"))
      (set! %traced (acons traced procedure %traced)))))

(define (trace procedure)
  (define (show-call given)
    (write procedure)
    (for-each (lambda (argument index) (format #t (if (= index 0) "\n    Args: ~s" "\n          ~s") argument))
              given
              (iota (length given)))
    (display "]\n"))
  (%trace-with (lambda (procedure)
                 (lambda given
                   (fresh-line)
                   (display "[Entering ")
                   (show-call given)
                   (let ((result (apply procedure given)))
                     (fresh-line)
                     (format #t "[~s\n      <== " result)
                     (show-call given)
                     result)))
               procedure))

(define (untrace . procedures)
  (for-each (lambda (entry)
              (when (or (null? procedures) (memq (car entry) procedures))
                (%replace-procedure! (car entry) (cdr entry))
                (set! %traced (delq entry %traced))))
            %traced))

;; `report` is given the milliseconds that the thunk took. regsim keeps no separate time for the processor or collector.
(define (%timed thunk report)
  (let* ((start (real-time)) (result (thunk)))
    (report (exact-round (- (real-time) start)))
    result))

(define-syntax %time
  (syntax-rules ()
    ((_ body ...) (%timed (lambda () body ...) (lambda (taken) (eprintf "real time: ~a ms\n" taken))))))

;; What regsim lacks of an option is an error when it is used.
(define (load-option name . quietly)
  (unless (memq name '(format hash-table stream regular-expression synchronous-subprocess sos wt-tree rb-tree))
    (%unsupported (format "the option `~a`" name))))

(aliases (call-with-current-continuation call/cc call-with-escape-continuation call/ec)
         (error? error-object? condition? exn? exn:fail?) (condition/report-string exn-message)
         (car stream-car stream-first) (stream-cdr stream-rest) (null? empty-stream?))
