;;; A spec that uses `make-machine` has these too.

;; Exercise 5.13 lets `make-machine` do without its list of registers.
(define (new-machine registers operations text)
  (if (%accepts? make-machine 3)
      (make-machine registers operations text)
      (make-machine operations text)))

(define (built-in-machine registers operations text) (%built-in-machine registers operations text))

;; Whether calling the procedure makes the answer call `error`. Any other error fails the check.
(define (refuses? procedure) (%refuses? procedure))
