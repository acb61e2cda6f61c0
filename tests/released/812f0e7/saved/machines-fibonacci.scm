;;; Fibonacci numbers, by tree recursion.
;;; Inputs:  n, an integer from 0
;;; Result:  val
;;; Example: regsim run fibonacci --set n=10 --get val
;;; Prints:  55

(define fibonacci-machine
  (make-machine
   '(n val continue)
   (list (list '< <) (list '- -) (list '+ +))
   '((assign continue (label fib-done))
     fib-loop
       (test (op <) (reg n) (const 2))
       (branch (label small))
       (save continue)
       (save n)
       (assign n (op -) (reg n) (const 1))
       (assign continue (label first-known))
       (goto (label fib-loop))
     small
       (assign val (reg n))
       (goto (reg continue))
     first-known
       (restore n)
       ;; This restore and the save after it cancel out. They are kept because the
       ;; book's figures count them; exercise 5.6 is to find them.
       (restore continue)
       (save continue)
       (save val)
       (assign n (op -) (reg n) (const 2))
       (assign continue (label second-known))
       (goto (label fib-loop))
     second-known
       (assign n (reg val))
       (restore val)
       (assign val (op +) (reg val) (reg n))
       (restore continue)
       (goto (reg continue))
     fib-done)))
