;;; Continuations, handlers, promises, parameters and evaluation.

;; Innermost first. The host looks at %handlers when an error occurs.
(define %handlers '())
(define %winders '())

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
(define (assert holds . details) (if (not holds) (apply error "assertion failed" details)))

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

(define (stream-for-each procedure stream) (%for-rows procedure (list stream)))

(define (make-parameter initial #!optional (convert identity))
  (let ((value (convert initial)))
    (lambda given
      (cond ((null? given) value)
            ((null? (cdr given)) (set! value (convert (car given))))
            (else (set! value (car given)))))))

;; Sets a parameter, and returns a thunk that puts its old value back.
(define (%rebind! parameter value)
  (if (eq? parameter current-output-port)
      (let ((old (%swap-output-port! value))) (lambda () (%swap-output-port! old)))
      (let ((old (parameter))) (parameter value) (lambda () (parameter old 'as-it-is)))))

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

(define (curry procedure . early) (lambda late (apply procedure (append early late))))
(define (const value) (lambda ignored value))
(define (default-object? value) (eq? value #!default))
(define (%field-index field fields) (- (length fields) (length (memq field fields))))
(define (%field-value field names given) (and (memq field names) (list-ref given (%field-index field names))))

;; There is one environment to evaluate in: that of the file that is running.
(define system-global-environment (%record 'environment))
(define (interaction-environment . version) system-global-environment)
(define (eval expression . environment) ((%compile expression)))

(%aliases (call-with-current-continuation call/cc call-with-escape-continuation call/ec)
          (error? error-object? condition? exn? exn:fail?) (condition/report-string exn-message)
          (system-global-environment user-initial-environment) (car stream-car stream-first)
          (stream-cdr stream-rest) (null? empty-stream?) (void load-option trace untrace)
          (interaction-environment scheme-report-environment null-environment nearest-repl/environment
                                   the-environment make-base-namespace current-namespace current-module))
