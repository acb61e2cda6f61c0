;; spec: gcd
(spec "Greatest common divisor"
  (inputs (a (range 0 6) (values 12 206 1071) (random 10 1000 3))
          (b (range 0 6) (values 18 40 462) (random 10 1000 3)))
  (where (> (+ a b) 0))
  (result (gcd a b)))

;; spec: factorial 5.14
(spec "Factorial"
  (inputs (n (range 1 10) (random 11 19 2) (values 20 25)))
  (result (apply * (iota n 1))))

;; spec: 5.2
(spec "Factorial by a loop"
  (inputs (n (range 1 10) (random 11 19 2) (values 20 25)))
  (result (apply * (iota n 1)) (points 8))
  (require "uses no stack" (= total-pushes 0) (points 2)))

;; spec: sqrt 5.3
(spec "Square root"
  (inputs (x (values 1 2 3 4 9 16 0.25 6.25 100) (random 17 900 4)))
  (result (sqrt x) (within 0.01)))

;; spec: expt 5.7
(spec "Exponentiation"
  (inputs (b (range 1 4) (values 0 -2 10)) (n (range 0 8) (random 9 30 2)))
  (result (expt b n)))

;; spec: 5.4a
(spec "Exponentiation by recursion"
  (inputs (b (range 1 4) (values 0 -2 10)) (n (range 0 8) (random 9 30 2)))
  (result (expt b n) (points 8))
  (require "recurs on the stack" (or (< n 3) (> maximum-depth 0)) (points 2)))

;; spec: 5.4b
(spec "Exponentiation by a loop"
  (inputs (b (range 1 4) (values 0 -2 10)) (n (range 0 8) (random 9 30 2)))
  (result (expt b n) (points 8))
  (require "uses no stack" (= total-pushes 0) (points 2)))

;; spec: fibonacci
(spec "Fibonacci numbers"
  (define (fib n) (do ((k n (- k 1)) (this 0 next) (next 1 (+ this next))) ((= k 0) this)))
  (inputs (n (range 0 12) (random 13 16 1)))
  (result (fib n)))

;; spec: 5.6
(spec "Fibonacci numbers without the needless save"
  (define (fib n) (do ((k n (- k 1)) (this 0 next) (next 1 (+ this next))) ((= k 0) this)))
  (inputs (n (range 0 12)))
  (result (fib n) (points 5))
  (require "makes at most three pushes for each call that recurs"
           (<= total-pushes (* 3 (- (fib (+ n 1)) 1)))
           (points 5)))

;; spec: 5.11a
(spec "Fibonacci numbers with one instruction fewer"
  (define (fib n) (do ((k n (- k 1)) (this 0 next) (next 1 (+ this next))) ((= k 0) this)))
  (inputs (n (range 0 12)))
  (result (fib n) (points 5))
  (require "executes fewer instructions than the machine of figure 5.12"
           ;; From n = 8 the saving outweighs any instructions that read, print or count.
           (or (< n 8) (< instructions (- (* 23 (fib (+ n 1))) 18)))
           (points 5)))

;; spec: count-leaves 5.21a 5.21b
(spec "Counting the leaves of a tree"
  (define (leaves tree)
    (cond ((pair? tree) (+ (leaves (car tree)) (leaves (cdr tree))))
          ((null? tree) 0)
          (else 1)))
  (inputs (tree trees))
  (result (leaves tree)))

;; spec: append 5.22a
(spec "Appending two lists"
  (inputs (x lists) (y lists))
  (result (append x y) (points 8))
  (require "leaves both lists as they were" inputs-unchanged (points 2)))

;; spec: append! 5.22b
(spec "Appending two lists in place"
  (inputs (x lists) (y lists))
  (where (pair? x))
  (result (append x y) (points 6))
  (require "makes no pair" (= pairs-made 0) (points 2))
  (require "joins the second list to the first" (equal? x expected) (points 2)))
