;; run: run own-simulator-names-no-instruction.scm
;; says: the value put in `job`
;; says: your simulator was carrying out (assign val (op perform-job)
(define (advance-pc pc) (set-contents! pc (list-tail (get-contents pc) 1)))
(define (perform-job job datum) (job datum))
(define m
  (make-machine '(job val back) (list (list 'perform-job perform-job) (list 'negation (lambda () -)))
    '((assign job (op negation))
      (assign back (label have-operand))
      (goto (label operand))      ; <-
     operand
      (assign job (const 30))
      (assign val (reg job))
      (goto (reg back))
     have-operand
      (assign val (op perform-job) (reg job) (reg val)))))
(start m)
