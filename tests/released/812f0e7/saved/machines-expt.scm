;;; b to the power n, by recursion.
;;; Inputs:  b, a number, and n, an integer from 0
;;; Result:  val
;;; Example: regsim run expt --set b=2 n=10 --get val
;;; Prints:  1024

(define expt-machine
  (make-machine
   '(b n val continue)
   (list (list '= =) (list '- -) (list '* *))
   '((assign continue (label finished))
     power
       (test (op =) (reg n) (const 0))
       (branch (label zeroth))
       ;; Nothing needs n after the inner call, so only continue is saved.
       (save continue)
       (assign n (op -) (reg n) (const 1))
       (assign continue (label scale))
       (goto (label power))
     zeroth
       (assign val (const 1))
       (goto (reg continue))
     scale
       (assign val (op *) (reg b) (reg val))
       (restore continue)
       (goto (reg continue))
     finished)))
