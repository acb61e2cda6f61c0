;;; Factorial, by recursion: it pushes 2n - 2 values.
;;; Inputs:  n, an integer from 1 (at 0 it never meets its base case)
;;; Result:  val
;;; Example: regsim run factorial --set n=5 --get val
;;; Prints:  120

(define factorial-machine
  (make-machine
   '(n val continue)
   (list (list '= =) (list '- -) (list '* *))
   '((assign continue (label fact-done))
     fact-loop
       (test (op =) (reg n) (const 1))
       (branch (label base-case))
       ;; The inner call changes both of these, and both are needed after it.
       (save continue)
       (save n)
       (assign continue (label after-fact))
       (assign n (op -) (reg n) (const 1))
       (goto (label fact-loop))
     base-case
       (assign val (const 1))
       (goto (reg continue))
     after-fact
       (restore n)
       (restore continue)
       (assign val (op *) (reg val) (reg n))
       (goto (reg continue))
     fact-done)))
