;;; Greatest common divisor, with subtraction as its only arithmetic.
;;; Inputs:  a and b, integers that are not negative
;;; Result:  a
;;; Example: regsim run gcd-subtraction --set a=206 b=40 --get a
;;; Prints:  2

(define gcd-subtraction-machine
  (make-machine
   '(a b t)
   (list (list '= =) (list '< <) (list '- -))
   '(next-pair
       (test (op =) (reg b) (const 0))
       (branch (label finished))
     take-away
       (test (op <) (reg a) (reg b))
       (branch (label exchange))
       (assign a (op -) (reg a) (reg b))
       (goto (label take-away))
     exchange
       (assign t (reg a))
       (assign a (reg b))
       (assign b (reg t))
       (goto (label next-pair))
     finished)))
