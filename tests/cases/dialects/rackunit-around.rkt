#lang sicp
;; run: eval rackunit-around.rkt
;; stdout: "in out"
(#%require rackunit)
(around (display "in ") (check-equal? 1 1) (display "out"))
