;; run: test does-not-hold-hides-the-error.scm --spec 5.9
;; says: not an operand: (const 2)
;; says: given this controller
(define (operation-exp-operands exp)
  (for-each (lambda (operand)
              (if (not (eq? (car operand) 'reg))      ; <-
                  (error "not an operand:" operand)))
            (cdr exp))
  (cdr exp))
