;;; Racket's mutable lists, loops, handlers, structures and unit tests.

(%aliases (car mcar) (cdr mcdr) (set-car! set-mcar!) (set-cdr! set-mcdr!))

(define eof #!eof)
(define (void? value) (eq? value (void)))
(define (list->mlist items) (fold-right mcons '() items))
(define (mlist . items) (list->mlist items))
(define (mlist->list items) (if (null? items) '() (cons (mcar items) (mlist->list (mcdr items)))))
(define (mlist? object) (or (null? object) (and (mpair? object) (mlist? (mcdr object)))))
(define (mlength items) (length (mlist->list items)))
(define (mreverse items) (list->mlist (reverse (mlist->list items))))
(define (mappend . lists) (list->mlist (append-map mlist->list lists)))
(define (mmap procedure . lists) (list->mlist (apply map procedure (map mlist->list lists))))
(define (mfor-each procedure . lists) (apply for-each procedure (map mlist->list lists)))
(define (massoc key entries) (assoc key (mlist->list entries)))
(define (massq key entries) (assq key (mlist->list entries)))

(define-syntax struct (syntax-rules () ((_ name fields option ...) (%structure "" name fields))))
(define-syntax define-struct (syntax-rules () ((_ name fields option ...) (%structure "make-" name fields))))
(define-syntax define-namespace-anchor (syntax-rules () ((_ name) (define name system-global-environment))))
(define-syntax let/cc (syntax-rules () ((_ name body ...) (call/cc (lambda (name) body ...)))))
(define-syntax let/ec let/cc)
(define-syntax begin0 (syntax-rules () ((_ first later ...) (let ((result first)) later ... result))))

;; As under `racket FILE`, the main submodule runs and the others do not.
(define-syntax module+
  (syntax-rules (main)
    ((_ main body ...) (%in-main-submodule '(body ...)))
    ((_ name body ...) (void))))

(define-syntax with-handlers
  (syntax-rules ()
    ((_ ((test handler) ...) body ...)
     (guard (raised ((test raised) (handler raised)) ...) body ...))))

;; A sequence is a list, which may be endless by having a promise for a tail.
(define (%sequence source)
  (cond ((number? source) (in-range source))
        ((vector? source) (vector->list source))
        ((string? source) (string->list source))
        (else source)))

(define (in-range start #!optional end (step 1))
  (if (default-object? end)
      (in-range 0 start)
      (let from ((number start))
        (if (if (< step 0) (<= number end) (>= number end)) '() (cons-stream number (from (+ number step)))))))

(define (in-naturals #!optional (start 0)) (in-range start +inf.0))

(%aliases (%sequence in-list in-vector in-string) (mlist->list in-mlist) (identity namespace-anchor->namespace))

(define (%for-rows procedure sequences)
  (unless (memq '() sequences)
    (apply procedure (%map car sequences))
    (%for-rows procedure (%map stream-cdr sequences))))

(define-syntax for
  (syntax-rules ()
    ((_ (clause ...) body ...) (%for () (clause ...) (let () body ...)))))

(define-syntax %for
  (syntax-rules (#:when #:unless)
    ((_ () () body) (begin body (void)))
    ((_ () (#:when test more ...) body) (when test (%for () (more ...) body)))
    ((_ () (#:unless test more ...) body) (unless test (%for () (more ...) body)))
    ((_ (taken ...) ((name source) more ...) body) (%for (taken ... (name source)) (more ...) body))
    ((_ ((name source) ...) more body) (%for-rows (lambda (name ...) (%for () more body)) (list (%sequence source) ...)))))

(define-syntax for/fold
  (syntax-rules ()
    ((_ ((name initial)) clauses body ...)
     (let ((name initial)) (for clauses (set! name (let () body ...))) name))))

(define-syntax for/list
  (syntax-rules ()
    ((_ clauses body ...) (reverse (for/fold ((items '())) clauses (cons (let () body ...) items))))))

(define-syntax for/sum
  (syntax-rules ()
    ((_ clauses body ...) (for/fold ((sum 0)) clauses (+ sum (let () body ...))))))

(define-syntax for*
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ (first more ...) body ...) (for (first) (for* (more ...) body ...)))))

;; While `run-tests` runs: a list of successes, failures and errors. Each check outside a case is a test.
(define %tally #f)
(define %escape-from-case #f)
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

(define (check-exn wanted thunk . message)
  (%check 'check-exn
          (%catch (lambda () (thunk) #f) (lambda (raised) (or (not (procedure? wanted)) (wanted raised))))))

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
