;; spec: gcd
(spec "Greatest common divisor"
  (operations + - * / = < remainder quotient)
  (inputs (a (range 0 6) (values 12 206 1071) (random 10 1000 3))
          (b (range 0 6) (values 18 40 462) (random 10 1000 3)))
  (where (> (+ a b) 0))
  (result (gcd a b)))

;; spec: factorial
(spec "Factorial"
  (operations + - * / = < remainder quotient)
  (inputs (n (range 1 10) (random 11 19 2) (values 20 25)))
  (result (apply * (iota n 1))))

;; spec: 5.2
(spec "Factorial by a loop"
  (operations + - * / = < remainder quotient)
  (inputs (n (range 1 10) (random 11 19 2) (values 20 25)))
  (result (apply * (iota n 1)) (points 8))
  (require "uses no stack" (= total-pushes 0) (points 2)))

;; spec: 5.14
(spec "The recursive factorial machine, whose stack is to be measured"
  (operations + - * / = < remainder quotient)
  (inputs (n (range 1 10) (random 11 19 2) (values 20 25)))
  (result (apply * (iota n 1)) (points 6))
  (require "uses the stack as figure 5.11 does" (<= (- (* 2 n) 2) maximum-depth total-pushes (+ (* 2 n) 2)) (points 4)))

;; spec: sqrt 5.3
(spec "Square root"
  (operations + - * / = < remainder quotient)
  (inputs (x (values 1 2 3 4 9 16 0.25 6.25 100) (random 17 900 4)))
  (result (sqrt x) (within 0.01)))

;; spec: expt 5.7
(spec "Exponentiation"
  (operations + - * / = < remainder quotient)
  (inputs (b (range 1 4) (values 0 -2 10)) (n (range 0 8) (random 9 30 2)))
  (result (expt b n)))

;; spec: 5.4a
(spec "Exponentiation by recursion"
  (operations + - * / = < remainder quotient)
  (inputs (b (range 1 4) (values 0 -2 10)) (n (range 0 8) (random 9 30 2)))
  (result (expt b n) (points 8))
  (require "recurs on the stack" (or (< n 3) (> maximum-depth 0)) (points 2)))

;; spec: 5.4b
(spec "Exponentiation by a loop"
  (operations + - * / = < remainder quotient)
  (inputs (b (range 1 4) (values 0 -2 10)) (n (range 0 8) (random 9 30 2)))
  (result (expt b n) (points 8))
  (require "uses no stack" (= total-pushes 0) (points 2)))

;; spec: fibonacci
(spec "Fibonacci numbers"
  (operations + - * / = < remainder quotient)
  (define (fib n) (do ((k n (- k 1)) (this 0 next) (next 1 (+ this next))) ((= k 0) this)))
  (inputs (n (range 0 12) (random 13 16 1)))
  (result (fib n)))

;; spec: 5.6
(spec "Fibonacci numbers without the needless save"
  (operations + - * / = < remainder quotient)
  (define (fib n) (do ((k n (- k 1)) (this 0 next) (next 1 (+ this next))) ((= k 0) this)))
  (inputs (n (range 0 12)))
  (result (fib n) (points 5))
  (require "makes at most three pushes for each call that recurs"
           (<= total-pushes (* 3 (- (fib (+ n 1)) 1)))
           (points 5)))

;; spec: 5.11a
(spec "Fibonacci numbers with one instruction fewer"
  (operations + - * / = < remainder quotient)
  (define (fib n) (do ((k n (- k 1)) (this 0 next) (next 1 (+ this next))) ((= k 0) this)))
  (inputs (n (range 0 12)))
  (result (fib n) (points 5))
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
  (inputs (tree trees))
  (result (leaves tree)))

;; spec: 5.21a
(spec "Counting leaves by recursion"
  (operations + - = car cdr pair? null? list? eq?)
  (define (leaves tree)
    (cond ((pair? tree) (+ (leaves (car tree)) (leaves (cdr tree))))
          ((null? tree) 0)
          (else 1)))
  (inputs (tree trees))
  (result (leaves tree) (points 8))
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
  (inputs (tree trees))
  (result (leaves tree) (points 8))
  (require "only ever adds one, to a counter" (<= largest-addend 1) (points 2)))

;; spec: append 5.22a
(spec "Appending two lists"
  (operations car cdr cons set-cdr! pair? null? eq? list)
  (inputs (x lists) (y lists))
  (result (append x y) (points 8))
  (require "leaves both lists as they were" inputs-unchanged (points 2)))

;; spec: append! 5.22b
(spec "Appending two lists in place"
  (operations car cdr cons set-car! set-cdr! pair? null? eq?)
  (inputs (x lists) (y lists))
  (where (pair? x))
  (result (append x y) (points 6))
  (require "makes no pair" (= pairs-made 0) (points 2))
  (require "joins the second list to the first" (equal? x expected) (points 2)))
