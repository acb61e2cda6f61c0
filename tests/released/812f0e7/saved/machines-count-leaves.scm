;;; Counts the leaves of a tree.
;;; Inputs:  tree, any value
;;; Result:  val
;;; Example: regsim run count-leaves --set 'tree=(1 (2 3) ((4)))' --get val
;;; Prints:  4

(define count-leaves-machine
  (make-machine
   '(tree val t continue)
   (list (list 'null? null?) (list 'pair? pair?) (list 'car car) (list 'cdr cdr)
         (list '+ +))
   '((assign continue (label finished))
     count
       (test (op pair?) (reg tree))
       (branch (label split))
       (assign val (const 0))
       (test (op null?) (reg tree))
       (branch (label return))
       (assign val (const 1))
     return
       (goto (reg continue))
     split
       (save continue)
       (save tree)
       (assign tree (op car) (reg tree))
       (assign continue (label car-counted))
       (goto (label count))
     car-counted
       (restore tree)
       (save val)
       (assign tree (op cdr) (reg tree))
       (assign continue (label cdr-counted))
       (goto (label count))
     cdr-counted
       (assign t (reg val))
       (restore val)
       (assign val (op +) (reg val) (reg t))
       (restore continue)
       (goto (reg continue))
     finished)))
