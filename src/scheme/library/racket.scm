;;; Racket's loops, handlers and modules.

(define eof #!eof)
(define (void? value) (eq? value (void)))
(define-syntax let/cc (syntax-rules () ((_ name body ...) (call/cc (lambda (name) body ...)))))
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

(define-syntax for/list
  (syntax-rules ()
    ((_ clauses body ...) (reverse (for/fold ((items '())) clauses (cons (let () body ...) items))))))

(define-syntax for/sum
  (syntax-rules ()
    ((_ clauses body ...) (for/fold ((sum 0)) clauses (+ sum (let () body ...))))))

(define-syntax for/fold
  (syntax-rules ()
    ((_ ((name initial) ...) clauses body ...)
     (let ((name initial) ...)
       (for clauses (%set-values! (name ...) (receive all (let () body ...) all)))
       (values name ...)))))

(define-syntax for*
  (syntax-rules (#:when #:unless)
    ((_ () body ...) (for () body ...))
    ((_ (#:when test more ...) body ...) (when test (for* (more ...) body ...)))
    ((_ (#:unless test more ...) body ...) (unless test (for* (more ...) body ...)))
    ((_ (first more ...) body ...) (for (first) (for* (more ...) body ...)))))

(define-syntax for*/list
  (syntax-rules ()
    ((_ clauses body ...) (let ((items '())) (for* clauses (set! items (cons (let () body ...) items))) (reverse items)))))

(define-syntax for/vector (syntax-rules () ((_ clauses body ...) (list->vector (for/list clauses body ...)))))

(define-syntax module* (syntax-rules () ((_ name language body ...) (module+ name body ...))))
(define-syntax module (syntax-rules () ((_ name language body ...) (module+ name body ...))))

;; `require` and `provide` know these by the built-in that they stand for, so that they can be renamed.
(define-syntax (%module-form form) (%syntax-error "this belongs within `require` or `provide`" form))

(define-syntax racket:only-in %module-form)
(define-syntax racket:except-in %module-form)
(define-syntax racket:rename-in %module-form)
(define-syntax racket:prefix-in %module-form)
(define-syntax racket:combine-in %module-form)
(define-syntax racket:for-syntax %module-form)
(define-syntax racket:all-defined-out %module-form)
(define-syntax racket:all-from-out %module-form)
(define-syntax racket:except-out %module-form)
(define-syntax racket:rename-out %module-form)
(define-syntax racket:prefix-out %module-form)
(define-syntax racket:combine-out %module-form)
(define-syntax racket:struct-out %module-form)

(define (exn->string raised) (string-append (if (error? raised) (exn-message raised) (format "~s" raised)) "\n"))

(aliases (let/cc let/ec) (%sequence in-list in-vector in-string) (racket:error raise-user-error))
