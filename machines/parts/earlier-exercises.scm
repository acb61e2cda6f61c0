;;; What a later exercise may count on from an earlier one. `regsim test` supplies a definition from here when an
;;; answer uses its name and does not define it, unless that is what the exercise asks for.

;; Exercise 4.16.
(define (scan-out-defines body)
  (let ((names (map definition-variable (filter definition? body))))
    (define (as-assignment form)
      (if (definition? form) `(set! ,(definition-variable form) ,(definition-value form)) form))
    (if (null? names)
        body
        `(((lambda ,names ,@(map as-assignment body)) ,@(map (lambda (name) ''*unassigned*) names))))))

;; Exercise 5.41.
(define (find-variable name frames)
  (let search ((frames frames) (depth 0))
    (cond ((null? frames) 'not-found)
          ((memq name (car frames))
           => (lambda (rest) (list depth (- (length (car frames)) (length rest)))))
          (else (search (cdr frames) (+ depth 1))))))

;; Section 4.2.2, for exercise 5.25.
(define (delay-it expression environment) (list 'thunk expression environment))
(define (thunk? value) (and (pair? value) (eq? (car value) 'thunk)))
(define (thunk-exp delayed) (list-ref delayed 1))
(define (thunk-env delayed) (list-ref delayed 2))
(define (evaluated-thunk? value) (and (pair? value) (eq? (car value) 'evaluated-thunk)))
(define (thunk-value forced) (list-ref forced 1))
