;;; append!: joins two lists, by changing the last pair of the first.
;;; Inputs:  x and y, lists
;;; Result:  val, which is x itself unless x is empty
;;; Example: regsim run append-in-place --set 'x=(1 2)' 'y=(3 4)' --get val
;;; Prints:  (1 2 3 4)

(define append!-machine
  (make-machine
   '(x y val last t)
   (list (list 'null? null?) (list 'cdr cdr) (list 'set-cdr! set-cdr!))
   '((assign val (reg y))
       (test (op null?) (reg x))
       (branch (label finished))
       (assign val (reg x))
       (assign t (reg x))
     walk
       (assign last (reg t))
       (assign t (op cdr) (reg last))
       (test (op null?) (reg t))
       (branch (label splice))
       (goto (label walk))
     splice
       (perform (op set-cdr!) (reg last) (reg y))
     finished)))
