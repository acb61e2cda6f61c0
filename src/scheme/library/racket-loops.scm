;;; Racket's `for` and its kin.

;; A sequence is a list, which may be endless by having a promise for a tail. An element may be several values.
(define (%sequence source)
  (cond ((or (pair? source) (null? source)) source)
        ((number? source) (in-range source))
        ((vector? source) (vector->list source))
        ((string? source) (string->list source))
        ((hash-table? source) (hash-map source values))
        ((racket:generic-set? source) (racket:set->list source))
        (else (error "for: expected a sequence, but got" source))))

(define (racket:sequence->stream source)
  (let next ((items (%sequence source)))
    (if (null? items) '() (cons-stream (car items) (next (if (promise? (cdr items)) (force (cdr items)) (cdr items)))))))

(define (%numbers start step is-past?)
  (if (is-past? start) '() (cons-stream start (%numbers (+ start step) step is-past?))))

(define (in-range start #!optional end (step 1))
  (if (default-object? end)
      (in-range 0 start)
      (%numbers start step (lambda (number) (if (< step 0) (<= number end) (>= number end))))))

(define (in-naturals #!optional (start 0)) (in-range start +inf.0))

(define (racket:in-value value) (list value))

(define (racket:in-inclusive-range start end #!optional (step 1))
  (%numbers start step (lambda (number) (if (< step 0) (< number end) (> number end)))))

(define (racket:in-indexed source) (stream-map values (%sequence source) (in-naturals)))

;; Goes through sequences side by side while the procedure is true of their elements, and says whether it always was.
(define (%every-row procedure sequences)
  (or (and (memq '() sequences) #t)
      (and (apply procedure (%map car sequences))
           (%every-row procedure (%map stream-cdr sequences)))))

;; `take` is given the body's values in each round. The loop goes on while it, and so the whole form, is true.
(define-syntax %loop
  (syntax-rules ()
    ((_ clauses (body ...) take) (%clauses () clauses (%loop-body () take body ...)))))

(define-syntax %clauses
  (syntax-rules (#:when #:unless #:break #:final)
    ((_ () () body) body)
    ((_ () (#:when test more ...) body) (if test (%clauses () (more ...) body) #t))
    ((_ () (#:unless test more ...) body) (%clauses () (#:when (not test) more ...) body))
    ((_ () (#:break test more ...) body) (and (not test) (%clauses () (more ...) body)))
    ((_ () (#:final more ...) body) (%unsupported "`#:final`"))
    ((_ (taken ...) (((name ...) source) more ...) body)
     (%clauses (taken ... (element source ((name ...) element))) (more ...) body))
    ((_ (taken ...) ((name source) more ...) body) (%clauses (taken ... (name source)) (more ...) body))
    ((_ ((name source several ...) ...) more body)
     (%every-row (lambda (name ...) (let*-values (several ... ...) (%clauses () more body)))
                 (list (%sequence source) ...)))))

(define-syntax %loop-body
  (syntax-rules (#:break #:final)
    ((_ (done ...) take) (call-with-values (lambda () done ...) take))
    ((_ (done ...) take #:break test more ...) (let () done ... (and (not test) (%loop-body () take more ...))))
    ((_ done take #:final more ...) (%unsupported "`#:final`"))
    ((_ (done ...) take next more ...) (%loop-body (done ... next) take more ...))))

(define-syntax for
  (syntax-rules ()
    ((_ clauses body ...) (let () (%loop clauses (body ...) (lambda ignored #t)) (void)))))

(define-syntax for/fold
  (syntax-rules (#:result)
    ((_ ((name initial) ... #:result result) clauses body ...)
     (receive (name ...) (for/fold ((name initial) ...) clauses body ...) result))
    ((_ ((name initial) ...) clauses body ...)
     (let ((name initial) ...)
       (%clauses () clauses
                 (let ((keep (lambda results (%set-values! (name ...) results) #t)))
                   ;; Each round has variables of its own, which a closure may keep.
                   (let ((name name) ...) (%loop-body () keep body ...))))
       (values name ...)))))

(define-syntax %gather
  (syntax-rules ()
    ((_ initial combine goes-on? clauses body ...)
     (let ((result initial))
       (%loop clauses (body ...) (lambda (value) (set! result (combine result value)) (goes-on? value)))
       result))))

(define (%later earlier later) later)
(define (%always value) #t)

(define-syntax for/list (syntax-rules () ((_ part ...) (reverse (%gather '() xcons %always part ...)))))
(define-syntax for/vector (syntax-rules () ((_ (clause ...) body ...) (list->vector (for/list (clause ...) body ...)))))
(define-syntax for/sum (syntax-rules () ((_ part ...) (%gather 0 + %always part ...))))
(define-syntax racket:for/product (syntax-rules () ((_ part ...) (%gather 1 * %always part ...))))
(define-syntax racket:for/and (syntax-rules () ((_ part ...) (%gather #t %later identity part ...))))
(define-syntax racket:for/or (syntax-rules () ((_ part ...) (%gather #f %later not part ...))))
(define-syntax racket:for/first (syntax-rules () ((_ part ...) (%gather #f %later (const #f) part ...))))
(define-syntax racket:for/last (syntax-rules () ((_ part ...) (%gather #f %later %always part ...))))
(define-syntax racket:for/set (syntax-rules () ((_ part ...) (racket:list->set (for/list part ...)))))

(define-syntax racket:for/hash
  (syntax-rules ()
    ((_ clauses body ...)
     (let ((table (racket:hash)))
       (%loop clauses (body ...) (lambda (key value) (%table-change! table key value)))
       table))))

;; A guard between two clauses nests the second in the first.
(define (%nested clauses)
  (cond ((not (pair? clauses)) clauses)
        ((pair? (car clauses)) (cons* (car clauses) '#:when #t (%nested (cdr clauses))))
        (else (cons* (car clauses) (cadr clauses) (%nested (cddr clauses))))))

(define (%starred plain form)
  (syntax-case form ()
    ((_ clauses body ...) #`(#,plain #,(%nested #'clauses) body ...))))

(define-syntax (for* form) (%starred #'for form))
(define-syntax (for*/list form) (%starred #'for/list form))
(define-syntax (racket:for*/vector form) (%starred #'for/vector form))
(define-syntax (racket:for*/sum form) (%starred #'for/sum form))
(define-syntax (racket:for*/and form) (%starred #'racket:for/and form))
(define-syntax (racket:for*/or form) (%starred #'racket:for/or form))
(define-syntax (racket:for*/first form) (%starred #'racket:for/first form))
(define-syntax (racket:for*/hash form) (%starred #'racket:for/hash form))

(define-syntax (racket:for*/fold form)
  (syntax-case form ()
    ((_ variables clauses body ...) #`(for/fold variables #,(%nested #'clauses) body ...))))

(aliases (%sequence in-list in-vector in-string racket:in-hash racket:in-set) (hash-keys racket:in-hash-keys)
         (hash-values racket:in-hash-values) (hash->list racket:in-hash-pairs))
