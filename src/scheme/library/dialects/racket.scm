;;; Where Racket differs from the common library.

(define (racket:error first . more)
  (let ((report (cond ((string? first) (string-join (cons first (map (lambda (value) (%abridged value #t)) more))))
                      ((null? more) (format "error: ~a" first))
                      (else (format "~a: ~a" first (apply format #f more))))))
    (%fail report '() report)))

(define (racket:remove item items #!optional (same? equal?)) (%remove-first item items same?))
(define (racket:string-prefix? text part) (string-prefix? part text))
(define (racket:string-suffix? text part) (string-suffix? part text))

(define (racket:sort items less? #:key (key identity) #:cache-keys? (is-cached #f))
  (if is-cached
      (map cdr (racket:sort (map (lambda (item) (cons (key item) item)) items) less? #:key car))
      (sort items (lambda (a b) (less? (key a) (key b))))))

(define (racket:remove-duplicates items #:key (key identity) #!optional (same? equal?))
  (delete-duplicates items (lambda (a b) (same? (key a) (key b)))))

(define (racket:write-string text #!optional (port (current-output-port)))
  (display text port)
  (string-length text))

(define (racket:string-trim text #!optional (part #f) #:left? (left? #t) #:right? (right? #t) #:repeat? (repeat? #f))
  (define (from-left text part)
    (cond ((not part) (string-trim-left text))
          ((or (string-null? part) (not (string-prefix? part text))) text)
          (repeat? (from-left (substring text (string-length part)) part))
          (else (substring text (string-length part)))))
  (let ((text (if left? (from-left text part) text)))
    (if right? (string-reverse (from-left (string-reverse text) (and part (string-reverse part)))) text)))

(define (racket:string-split text #!optional (separator #f) #:trim? (trim? #t) #:repeat? (repeat? #f))
  (cond ((not separator) (if trim? (string-split text) (%unsupported "`#:trim? #f` with no separator")))
        ((not (string? separator)) (%unsupported "splitting at a regular expression"))
        (else (let* ((text (if trim? (racket:string-trim text separator #:repeat? repeat?) text))
                     (parts (if (string-null? text) '() (string-split text separator))))
                (if (or repeat? (string-null? separator)) (remove string-null? parts) parts)))))

(define (racket:trace . procedures) (for-each (lambda (procedure) (%trace-with %traced-in-racket procedure)) procedures))

(define-syntax racket:trace-define
  (syntax-rules ()
    ((_ (name . parameters) body ...) (begin (define (name . parameters) body ...) (racket:trace name)))))

(define (%trace-margin mark depth)
  (if (< depth 10)
      (list->string (build-list (+ depth 1) (lambda (column) (if (even? column) mark #\space))))
      (format "~a ~a ~a ~a[~a] " mark mark mark mark depth)))

(define (%call-traced procedure given)
  (set! %traced-frame (%frame-number))
  (apply procedure given))

;; A tail call from one traced procedure to another is shown at the same depth, and has no result of its own.
(define (%traced-in-racket procedure)
  (lambda given
    (let ((is-tail-call (eqv? (%frame-number) %traced-frame)))
      (printf "~a(~a)\n"
              (%trace-margin #\> (if is-tail-call (- %trace-depth 1) %trace-depth))
              (string-join (cons (string (%procedure-name procedure)) (map (lambda (value) (format "~v" value)) given))))
      (if is-tail-call
          (apply procedure given)
          (let ((result (fluid-let ((%trace-depth (+ %trace-depth 1)) (%traced-frame #f)) (%call-traced procedure given))))
            (printf "~a~v\n" (%trace-margin #\< %trace-depth) result)
            result)))))

(aliases (%print-expression racket:print))

(define (racket:make-parameter initial . guard)
  (let ((is-made #f))
    (begin0 (make-parameter initial (lambda (value) (if (and is-made (pair? guard)) ((car guard) value) value)))
            (set! is-made #t))))

(define-syntax racket:time
  (syntax-rules ()
    ((_ body ...)
     (%timed (lambda () body ...) (lambda (taken) (printf "cpu time: ~a real time: ~a gc time: 0\n" taken taken))))))

(define (racket:~s . values) (string-join (map %written values)))
(define (racket:~v . values) (string-join (map (lambda (value) (format "~v" value)) values)))
(define (racket:non-empty-string? object) (and (string? object) (not (string-null? object))))
(define (racket:sgn number) (if (zero? number) number (/ number (abs number))))
(define (racket:exact-positive-integer? object) (and (exact-integer? object) (positive? object)))
(define (racket:vector-member item items) (index-of (vector->list items) item))

(define (racket:string-replace text old new #:all? (is-everywhere #t))
  (let ((at (if (and (string? old) (not (string-null? old)))
                (string-contains text old)
                (%unsupported "replacing a regular expression or nothing"))))
    (if at
        (let ((rest (substring text (+ at (string-length old)))))
          (string-append (substring text 0 at) new (if is-everywhere (racket:string-replace rest old new) rest)))
        text)))

(define (racket:string-join parts #:before-first (opening "") #:before-last (last-separator #f) #:after-last (closing "")
                            #!optional (separator " "))
  (string-append opening
                 (if (and last-separator (> (length parts) 1))
                     (string-append (string-join (except-last-pair parts) separator) last-separator (last parts))
                     (string-join parts separator))
                 closing))

(define (racket:real->decimal-string number #!optional (places 2))
  (let* ((digits (number->string (round (* (abs (exact number)) (expt 10 places)))))
         (padded (string-pad-left digits (max (string-length digits) (+ places 1)) #\0)))
    (string (if (negative? number) "-" "") (string-drop-right padded places) "." (string-take-right padded places))))

(define (racket:port->list #!optional (reader read) (port (current-input-port)))
  (let ((first (reader port)))
    (if (eof-object? first) '() (cons first (racket:port->list reader port)))))

(define (racket:integer-sqrt number) (receive (root rest) (exact-integer-sqrt number) root))
(define (racket:xor first second) (if first (and (not second) first) second))
(define-syntax racket:nand (syntax-rules () ((_ test ...) (not (and test ...)))))
(define-syntax racket:nor (syntax-rules () ((_ test ...) (not (or test ...)))))
(define-syntax racket:local (syntax-rules () ((_ (definition ...) body ...) (let () definition ... (let () body ...)))))

(define (racket:raise-argument-error name expected given)
  (racket:error name "contract violation\n  expected: ~a\n  given: ~v" expected given))

(aliases (exact-nonnegative-integer? racket:natural?) (%seconds racket:current-seconds)
         (truncate/ racket:quotient/remainder))

(unsupported "settings for the printer or the reader"
  racket:print-as-expression racket:print-mpair-curly-braces racket:print-pair-curly-braces racket:print-graph
  racket:print-struct racket:error-print-width racket:pretty-print-columns racket:read-case-sensitive)

(unsupported "kinds of error narrower than `exn:fail?`"
  racket:exn:fail:contract? racket:exn:fail:contract:arity? racket:exn:fail:contract:divide-by-zero?
  racket:exn:fail:contract:variable? racket:exn:fail:user? racket:exn:fail:syntax? racket:exn:break?)

(unsupported "streams but those of `cons-stream`" racket:stream racket:stream-cons racket:empty-stream racket:stream-empty?)
(unsupported "general dictionaries" racket:dict-set racket:dict-set! racket:dict-keys racket:in-dict)
(unsupported "threads" racket:thread racket:sleep racket:make-semaphore racket:make-channel)
(unsupported "tests but those of `rackunit`" racket:check-expect racket:check-error)

;; The `threading` package. A value goes where a step has `_`, or else first for `~>` and last for `~>>`.
(define (%threaded value steps is-last)
  (fold (lambda (step value)
          (let ((is-hole? (lambda (part) (eq? (syntax->datum part) '_))))
            (cond ((not (pair? step)) (list step value))
                  ((any is-hole? step) (map (lambda (part) (if (is-hole? part) value part)) step))
                  (is-last (append step (list value)))
                  (else (cons* (car step) value (cdr step))))))
        value steps))

(define-syntax (racket:~> form) (%threaded (cadr form) (cddr form) #f))
(define-syntax (racket:~>> form) (%threaded (cadr form) (cddr form) #t))
(define-syntax racket:lambda~> (syntax-rules () ((_ step ...) (lambda (value) (racket:~> value step ...)))))
(define-syntax racket:lambda~>> (syntax-rules () ((_ step ...) (lambda (value) (racket:~>> value step ...)))))
