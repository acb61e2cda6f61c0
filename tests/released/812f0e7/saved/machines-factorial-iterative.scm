;;; Factorial, by a loop that needs no stack.
;;; Inputs:  n, an integer from 0
;;; Result:  val
;;; Example: regsim run factorial-iterative --set n=5 --get val
;;; Prints:  120

(define factorial-iterative-machine
  (make-machine
   '(n val counter)
   (list (list '> >) (list '+ +) (list '* *))
   '((assign val (const 1))
       (assign counter (const 1))
     multiply
       (test (op >) (reg counter) (reg n))
       (branch (label finished))
       (assign val (op *) (reg val) (reg counter))
       (assign counter (op +) (reg counter) (const 1))
       (goto (label multiply))
     finished)))
