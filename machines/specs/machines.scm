;; spec: gcd
(spec "Greatest common divisor"
  (operations + - * / = < remainder quotient)
  (cases "gives the right result" (inputs (a (range 1 6) (values 12 206 1071) (random 10 1000 3))
                                          (b (range 1 6) (values 18 40 462) (random 10 1000 3)))
         (points 0.8))
  (cases "copes with a zero" (inputs (a (range 0 6) (values 12 206 1071) (random 10 1000 3))
                                     (b (range 0 6) (values 18 40 462) (random 10 1000 3)))
         (where (and (= (* a b) 0) (> (+ a b) 0))) (points 0.2)
         (hint "Every number divides 0."))
  (result (gcd a b)))

;; spec: factorial
(spec "Factorial"
  (operations + - * / = < remainder quotient)
  (cases "gives the right result" (inputs (n (range 2 10) (random 11 19 2) (values 20 25))) (points 0.8))
  (cases "copes with n = 1" (inputs (n (values 1))) (points 0.2)
         (hint "There is nothing to multiply."))
  (result (apply * (iota n 1))))

;; spec: 5.2
(spec "Factorial by a loop"
  (operations + - * / = < remainder quotient)
  (cases "gives the right result" (inputs (n (range 2 10) (random 11 19 2) (values 20 25))) (points 7))
  (cases "copes with n = 1" (inputs (n (values 1))) (points 1)
         (hint "There is nothing to multiply."))
  (result (apply * (iota n 1)))
  (require "uses no stack" (= total-pushes 0) (points 2)))

;; spec: 5.14
(spec "The recursive factorial machine, whose stack is to be measured"
  (operations + - * / = < remainder quotient)
  (cases "gives the right result" (inputs (n (range 2 10) (random 11 19 2) (values 20 25))) (points 5))
  (cases "copes with n = 1" (inputs (n (values 1))) (points 1)
         (hint "There is nothing to multiply."))
  (result (apply * (iota n 1)))
  (require "uses the stack as figure 5.11 does" (<= (- (* 2 n) 2) maximum-depth total-pushes (+ (* 2 n) 2)) (points 4)))

;; spec: sqrt 5.3
(spec "Square root"
  (operations + - * / = < remainder quotient)
  (cases "gives the right result" (inputs (x (values 2 3 4 9 16 6.25 100) (random 17 900 4))) (points 0.8))
  (cases "copes with 1 and less" (inputs (x (values 1 0.25))) (points 0.2)
         (hint "The square of a guess may be on either side of x."))
  (result (sqrt x) (within 0.01)))

;; spec: expt 5.7
(spec "Exponentiation"
  (operations + - * / = < remainder quotient)
  (cases "gives the right result" (inputs (b (range 1 4) (values 0 -2 10)) (n (range 1 8) (random 9 30 2))) (points 0.8))
  (cases "copes with a power of zero" (inputs (b (range 1 4) (values 0 -2 10)) (n (values 0))) (points 0.2)
         (hint "What is b to the power 0?"))
  (result (expt b n)))

;; spec: 5.4a
(spec "Exponentiation by recursion"
  (operations + - * / = < remainder quotient)
  (cases "gives the right result" (inputs (b (range 1 4) (values 0 -2 10)) (n (range 1 8) (random 9 30 2))) (points 7))
  (cases "copes with a power of zero" (inputs (b (range 1 4) (values 0 -2 10)) (n (values 0))) (points 1)
         (hint "What is b to the power 0?"))
  (result (expt b n))
  (require "recurs on the stack" (or (< n 3) (> maximum-depth 0)) (points 2)))

;; spec: 5.4b
(spec "Exponentiation by a loop"
  (operations + - * / = < remainder quotient)
  (cases "gives the right result" (inputs (b (range 1 4) (values 0 -2 10)) (n (range 1 8) (random 9 30 2))) (points 7))
  (cases "copes with a power of zero" (inputs (b (range 1 4) (values 0 -2 10)) (n (values 0))) (points 1)
         (hint "What is b to the power 0?"))
  (result (expt b n))
  (require "uses no stack" (= total-pushes 0) (points 2)))

;; spec: fibonacci
(spec "Fibonacci numbers"
  (operations + - * / = < remainder quotient)
  (define (fib n) (do ((k n (- k 1)) (this 0 next) (next 1 (+ this next))) ((= k 0) this)))
  (cases "gives the right result" (inputs (n (range 2 12) (random 13 16 1))) (points 0.8))
  (cases "copes with n = 0 and n = 1" (inputs (n (range 0 1))) (points 0.2)
         (hint "These are the two base cases."))
  (result (fib n)))

;; spec: 5.6
(spec "Fibonacci numbers without the needless save"
  (operations + - * / = < remainder quotient)
  (define (fib n) (do ((k n (- k 1)) (this 0 next) (next 1 (+ this next))) ((= k 0) this)))
  (cases "gives the right result" (inputs (n (range 2 12))) (points 4))
  (cases "copes with n = 0 and n = 1" (inputs (n (range 0 1))) (points 1)
         (hint "These are the two base cases."))
  (result (fib n))
  (require "makes at most three pushes for each call that recurs"
           (<= total-pushes (* 3 (- (fib (+ n 1)) 1)))
           (points 5)))

;; spec: 5.11a
(spec "Fibonacci numbers with one instruction fewer"
  (operations + - * / = < remainder quotient)
  (define (fib n) (do ((k n (- k 1)) (this 0 next) (next 1 (+ this next))) ((= k 0) this)))
  (cases "gives the right result" (inputs (n (range 2 12))) (points 4))
  (cases "copes with n = 0 and n = 1" (inputs (n (range 0 1))) (points 1)
         (hint "These are the two base cases."))
  (result (fib n))
  (require "executes fewer instructions than the machine of figure 5.12"
           ;; From n = 8 the saving outweighs any instructions that read, print or count.
           (or (< n 8) (< instructions (- (* 23 (fib (+ n 1))) 18)))
           (points 2))
  (require "restores a value to a register other than the one that was saved"
           (or (< n 2) (> crossed-restores 0))
           (points 3)))

;; spec: count-leaves
(spec "Counting the leaves of a tree"
  (operations + - = car cdr pair? null? list? eq?)
  (define (leaves tree)
    (cond ((pair? tree) (+ (leaves (car tree)) (leaves (cdr tree))))
          ((null? tree) 0)
          (else 1)))
  (cases "gives the right result" (inputs (tree trees)) (where (pair? tree)) (points 0.8))
  (cases "copes with a tree that is no pair" (inputs (tree trees)) (where (not (pair? tree))) (points 0.2)
         (hint "The empty list has no leaves, and anything else is one."))
  (result (leaves tree)))

;; spec: 5.21a
(spec "Counting leaves by recursion"
  (operations + - = car cdr pair? null? list? eq?)
  (define (leaves tree)
    (cond ((pair? tree) (+ (leaves (car tree)) (leaves (cdr tree))))
          ((null? tree) 0)
          (else 1)))
  (cases "gives the right result" (inputs (tree trees)) (where (pair? tree)) (points 7))
  (cases "copes with a tree that is no pair" (inputs (tree trees)) (where (not (pair? tree))) (points 1)
         (hint "The empty list has no leaves, and anything else is one."))
  (result (leaves tree))
  (require "adds the count of the car to that of the cdr"
           (or (not (pair? tree)) (>= largest-addend (min (leaves (car tree)) (leaves (cdr tree)))))
           (points 2)))

;; spec: 5.21b
(spec "Counting leaves with a counter"
  (operations + - = car cdr pair? null? list? eq?)
  (define (leaves tree)
    (cond ((pair? tree) (+ (leaves (car tree)) (leaves (cdr tree))))
          ((null? tree) 0)
          (else 1)))
  (cases "gives the right result" (inputs (tree trees)) (where (pair? tree)) (points 7))
  (cases "copes with a tree that is no pair" (inputs (tree trees)) (where (not (pair? tree))) (points 1)
         (hint "The empty list has no leaves, and anything else is one."))
  (result (leaves tree))
  (require "only ever adds one, to a counter" (<= largest-addend 1) (points 2)))

;; spec: append 5.22a
(spec "Appending two lists"
  (operations car cdr cons set-cdr! pair? null? eq? list)
  (cases "gives the right result" (inputs (x lists) (y lists)) (where (and (pair? x) (pair? y))) (points 7))
  (cases "copes with an empty list" (inputs (x lists) (y lists)) (where (or (null? x) (null? y))) (points 1)
         (hint "The other list is then the whole result."))
  (result (append x y))
  (require "leaves both lists as they were" inputs-unchanged (points 2)))

;; spec: append! 5.22b
(spec "Appending two lists in place"
  (operations car cdr cons set-car! set-cdr! pair? null? eq?)
  (cases "gives the right result" (inputs (x lists) (y lists)) (where (and (pair? x) (pair? y))) (points 5))
  (cases "copes with an empty second list" (inputs (x lists) (y (values ()))) (where (pair? x)) (points 1)
         (hint "The first list is then the whole result."))
  (result (append x y))
  (require "makes no pair" (= pairs-made 0) (points 2))
  (require "joins the second list to the first" (equal? x expected) (points 2)))
