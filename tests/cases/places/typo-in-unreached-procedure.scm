;; run: check typo-in-unreached-procedure.scm
;; says: `instruction`
(define (make-perform inst machine labels operations pc)
  (let ((act (make-operation-exp (cdr instruction) machine labels operations)))      ; <-
    (lambda () (act) (advance-pc pc))))
