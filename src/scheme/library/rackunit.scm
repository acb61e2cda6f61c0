;;; Racket's unit tests. Failures go to standard error.

;; Each check outside a case is a test.
(define (%count! position) (when %tally (list-set! %tally position (+ 1 (list-ref %tally position)))))

(define (%check name holds . details)
  (cond (holds (unless %escape-from-case (%count! 0)))
        (else (eprintf "--------------------\nFAILURE\nname: ~a\nvalues: ~s\n--------------------\n" name details)
              (%count! 1)
              (when %escape-from-case (%escape-from-case (void))))))

(define (check test actual expected . message) (%check 'check (test actual expected) actual expected))
(define (check-equal? actual expected . message) (%check 'check-equal? (equal? actual expected) actual expected))
(define (check-not-equal? actual other . message) (%check 'check-not-equal? (not (equal? actual other)) actual other))
(define (check-eq? actual expected . message) (%check 'check-eq? (eq? actual expected) actual expected))
(define (check-eqv? actual expected . message) (%check 'check-eqv? (eqv? actual expected) actual expected))
(define (check-= actual expected within . message) (%check 'check-= (<= (abs (- actual expected)) within) actual expected))
(define (check-true actual . message) (%check 'check-true (eq? actual #t) actual))
(define (check-false actual . message) (%check 'check-false (not actual) actual))
(define (check-not-false actual . message) (%check 'check-not-false actual actual))
(define (check-pred test actual . message) (%check 'check-pred (test actual) actual))
(define (check-not-exn thunk . message) (%check 'check-not-exn (%catch (lambda () (thunk) #t) (const #f))))

(define (%run-case name thunk)
  (let/ec escape
    (fluid-let ((%escape-from-case escape))
      (%catch (lambda () (thunk) (%count! 0))
              (lambda (raised)
                (eprintf "--------------------\n~a\nERROR\n~a\n--------------------\n"
                         name
                         (if (error? raised) (exn-message raised) raised))
                (%count! 2))))))

(define (%run-suite suite) (when (%record? suite 'test-suite) ((%record-ref suite 'test-suite 0))))

(define-syntax test-case (syntax-rules () ((_ name body ...) (%run-case name (lambda () body ...)))))
(define-syntax test-begin (syntax-rules () ((_ body ...) (test-case "" body ...))))

(define-syntax around
  (syntax-rules () ((_ before body ... after) (dynamic-wind (lambda () before) (lambda () body ...) (lambda () after)))))

(define-syntax test-suite
  (syntax-rules ()
    ((_ name test ...) (%record 'test-suite (lambda () (%suite-member test) ... (void))))))

(define-syntax %suite-member
  (syntax-rules (define)
    ((_ (define . definition)) (define . definition))
    ((_ test) (%run-suite test))))

(define (run-tests suite . verbosity)
  (fluid-let ((%tally (list 0 0 0)))
    (%run-suite suite)
    (let ((bad (apply + (cdr %tally))))
      (apply format (if (= bad 0) #t (current-error-port))
             "~a success(es) ~a failure(s) ~a error(s) ~a test(s) run\n"
             (append %tally (list (apply + %tally))))
      bad)))

(define (check-not-eq? actual other . message) (%check 'check-not-eq? (not (eq? actual other)) actual other))
(define (check-not-eqv? actual other . message) (%check 'check-not-eqv? (not (eqv? actual other)) actual other))
(define (check-regexp-match pattern text . message) (%check 'check-regexp-match (regexp-match? pattern text) pattern text))
(define (racket:fail . message) (apply %check 'fail #f message))

(define (check-exn wanted thunk . message)
  (define (is-wanted? raised)
    (if (procedure? wanted) (wanted raised) (and (error? raised) (regexp-match? wanted (exn-message raised)))))
  (let ((raised (%catch (lambda () (thunk) '()) list)))
    (apply %check 'check-exn (any is-wanted? raised) wanted (map (lambda (one) (if (error? one) (exn-message one) one)) raised))))

(define (check-within actual expected within . message)
  (define (close? a b)
    (cond ((and (number? a) (number? b)) (<= (abs (- a b)) within))
          ((and (pair? a) (pair? b)) (and (close? (car a) (car b)) (close? (cdr a) (cdr b))))
          ((and (vector? a) (vector? b)) (close? (vector->list a) (vector->list b)))
          (else (equal? a b))))
  (%check 'check-within (close? actual expected) actual expected))

(define-syntax check-match
  (syntax-rules ()
    ((_ actual pattern) (check-match actual pattern #t))
    ((_ actual pattern test) (let ((value actual)) (%check 'check-match (match value (pattern test) (_ #f)) value 'pattern)))))

(define-syntax define-simple-check
  (syntax-rules ()
    ((_ (name parameter ...) body ...)
     (define (name parameter ... . message) (%check 'name (let () body ...) parameter ...)))))

(define-syntax define-binary-check
  (syntax-rules ()
    ((_ (name test actual expected)) (define-simple-check (name actual expected) (test actual expected)))
    ((_ header body ...) (define-simple-check header body ...))))

(define (fail-check . message) (raise 'fail-check))

;; The checks within it count as one.
(define-syntax define-check
  (syntax-rules ()
    ((_ header body ...)
     (define-simple-check header
       (guard (raised ((eq? raised 'fail-check) #f))
         (fluid-let ((%escape-from-case fail-check) (%tally #f)) body ... #t))))))

(define (%as-case check) (lambda (name . given) (test-case name (apply check given))))
(define test-equal? (%as-case check-equal?))
(define test-eq? (%as-case check-eq?))
(define test-eqv? (%as-case check-eqv?))
(define test-= (%as-case check-=))
(define test-true (%as-case check-true))
(define test-false (%as-case check-false))
(define test-not-false (%as-case check-not-false))
(define test-pred (%as-case check-pred))
(define test-exn (%as-case check-exn))
(define test-not-exn (%as-case check-not-exn))
(define test-check (%as-case check))

(define-syntax define-test-suite
  (syntax-rules () ((_ name test ...) (define name (test-suite (symbol->string 'name) test ...)))))
