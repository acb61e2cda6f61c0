;;; Answers from: guile --no-auto-compile guile.scm
(use-modules (srfi srfi-1) (srfi srfi-9))
(load "common.scm")

(show 0.5 2.0 1e21 5e-4 1e10)
(format #t "~a and ~s~%" "text" "text")
(show (format #f "~a" '(1 "b")) (1+ 1) (1- 1) (fold + 0 '(1 2)) (reduce max 0 '(1 3 2)) (take '(1 2 3) 2) (drop '(1 2 3) 2))
(show (string-join '("a" "b") "-") (string-upcase "ab") (string-split "a,b" #\,) (last '(1 2)) (filter-map (lambda (x) (and (odd? x) x)) '(1 2 3)))
(show (lset-adjoin eq? '(a) 'b 'a) (lset-difference eq? '(a b) '(a)) (count odd? '(1 2 3)) (find even? '(1 2)) (acons 'a 1 '()))

(define known (make-hash-table))
(hash-set! known "k" 1)
(show (hash-ref known "k") (hash-ref known "other") (hash-ref known "other" 0))

(define-record-type <cell> (make-cell contents) cell? (contents contents set-contents!))
(define cell (make-cell 1))
(set-contents! cell 2)
(show (contents cell) (eval '(+ 1 2) (interaction-environment)) (when #t 1 2))
