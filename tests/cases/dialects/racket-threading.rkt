#lang racket
;; run: eval racket-threading.rkt
;; stdout: "((4 3 2) (0 1 2) 7 (5 1) (1 5))"
;; The `threading` package. The output follows from its documentation.
(require threading)
(display (list (~> '(1 2) (append '(3 4)) cdr reverse)
               (~>> '(1 2) (cons 0))
               (~> 3 (- 10 _))
               ((lambda~> (list 1)) 5)
               ((lambda~>> (list 1)) 5)))
