(define (twice x) (* 2 x))

(define m (controller (assign a (op twice) (reg a))))
