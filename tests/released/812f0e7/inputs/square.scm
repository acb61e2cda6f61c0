(define (square x) (* x x))
(define (sum-to n) (let loop ((i n) (sum 0)) (if (= i 0) sum (loop (- i 1) (+ sum (square i))))))
(sum-to 10)
