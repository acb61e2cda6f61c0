;;; Where Gauche differs from the common library.

(define (gauche:make-hash-table #!optional (same? 'eq?)) (make-hash-table same?))
(define (gauche:sort items #!optional (less? <) (key identity)) (racket:sort items less? #:key key))

(aliases (unmarked:eval gauche:eval) (string-trim-left gauche:string-trim) (string gauche:x->string)
         (%list-match gauche:match) (%list-match-lambda gauche:match-lambda) (%list-match-let gauche:match-let))

(unsupported "tracing in Gauche's layout" gauche:trace)

(define-syntax gauche:let1 (syntax-rules () ((_ name value body ...) (let ((name value)) body ...))))
(define-syntax gauche:rlet1 (syntax-rules () ((_ name value body ...) (let ((name value)) body ... name))))
(define-syntax gauche:if-let1 (syntax-rules () ((_ name value branch ...) (let ((name value)) (if name branch ...)))))
(define-syntax gauche:while (syntax-rules () ((_ test body ...) (do () ((not test)) body ...))))
(define-syntax gauche:until (syntax-rules () ((_ test body ...) (do () (test) body ...))))
(define-syntax gauche:push! (syntax-rules () ((_ place item) (set! place (cons item place)))))
(define-syntax gauche:pop! (syntax-rules () ((_ place) (begin0 (car place) (set! place (cdr place))))))

(define-syntax gauche:inc!
  (syntax-rules ()
    ((_ place) (gauche:inc! place 1))
    ((_ place amount) (begin (set! place (+ place amount)) place))))

(define-syntax gauche:dec!
  (syntax-rules ()
    ((_ place) (gauche:inc! place -1))
    ((_ place amount) (gauche:inc! place (- amount)))))

(define-syntax gauche:dolist
  (syntax-rules () ((_ (name items) body ...) (for-each (lambda (name) body ...) items))))

(define-syntax gauche:dotimes
  (syntax-rules ()
    ((_ (count) body ...) (gauche:dotimes (name count) body ...))
    ((_ (name count) body ...) (for ((name count)) body ...))))

;; `#?=EXPRESSION` reads as a use of this.
(define-syntax gauche:debug-print
  (syntax-rules ()
    ((_ expression)
     (begin (eprintf "#?=~s\n" 'expression)
            (let ((value expression)) (eprintf "#?-    ~s\n" value) value)))))

(define (gauche:hash-table-push! table key item) (hash-table-update!/default table key (cut cons item <>) '()))

;; The library `gauche.test`. Each failure is kept as a list of its name, what was expected and what came.
(define (%ruled text filling) (print text (make-string (max 5 (- 79 (string-length text))) filling)))
(define (gauche:test-start name) (set! %failed-tests '()) (%ruled (format "Testing ~a " name) #\=))
(define (gauche:test-section name) (%ruled (format "<~a>" name) #\-))

(define (gauche:test name expected thunk #!optional (agrees? equal?))
  (printf "test ~a, expects ~s ==> " name expected)
  (let ((result (guard (raised (#t raised)) (thunk))))
    (cond ((agrees? expected result) (print "ok"))
          (else (printf "ERROR: GOT ~s\n" result)
                (set! %failed-tests (cons (list name expected result) %failed-tests))))))

(define-syntax gauche:test*
  (syntax-rules () ((_ name expected expression compare ...) (gauche:test name expected (lambda () expression) compare ...))))

(define (gauche:test-end)
  (print (if (null? %failed-tests) "passed." "failed.\ndiscrepancies found.  Errors are:"))
  (for-each (cut apply printf "test ~a: expects ~s => got ~s\n" <>) (reverse %failed-tests))
  (length %failed-tests))

(aliases (lambda gauche:^) (%time gauche:time) (%interspersed gauche:intersperse) (%negation gauche:complement)
         (const gauche:constantly) (%written gauche:write-to-string) (hash-table-walk gauche:hash-table-for-each)
         (hash-map gauche:hash-table-map) (%seconds gauche:sys-time))

(unsupported "expected errors in `gauche.test`" gauche:test-error gauche:*test-error*)
(unsupported "objects" gauche:make gauche:ref gauche:slot-ref gauche:slot-set!)
