;;; b to the power n, by a loop that needs no stack.
;;; Inputs:  b, a number, and n, an integer from 0
;;; Result:  val
;;; Example: regsim run expt-iterative --set b=2 n=10 --get val
;;; Prints:  1024

(define expt-iterative-machine
  (make-machine
   '(b n val)
   (list (list '= =) (list '- -) (list '* *))
   '((assign val (const 1))
     scale
       (test (op =) (reg n) (const 0))
       (branch (label finished))
       (assign val (op *) (reg b) (reg val))
       (assign n (op -) (reg n) (const 1))
       (goto (label scale))
     finished)))
