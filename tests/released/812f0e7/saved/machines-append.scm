;;; Joins two lists, by copying the first.
;;; Inputs:  x and y, lists
;;; Result:  val
;;; Example: regsim run append --set 'x=(1 2)' 'y=(3 4)' --get val
;;; Prints:  (1 2 3 4)

(define append-machine
  (make-machine
   '(x y val t continue)
   (list (list 'null? null?) (list 'car car) (list 'cdr cdr) (list 'cons cons))
   '((assign continue (label finished))
     join
       (test (op null?) (reg x))
       (branch (label x-used-up))
       (save continue)
       (save x)
       (assign x (op cdr) (reg x))
       (assign continue (label rest-joined))
       (goto (label join))
     x-used-up
       (assign val (reg y))
       (goto (reg continue))
     rest-joined
       (restore x)
       (assign t (op car) (reg x))
       (assign val (op cons) (reg t) (reg val))
       (restore continue)
       (goto (reg continue))
     finished)))
