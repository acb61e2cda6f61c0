;;; Answers from: mit-scheme --quiet --load mit.scm --eval '(exit)'
(load "common.scm")

(show .5 2. (/ 1. 3) 1e21 1.5e-7 (sqrt 1/2) (exact->inexact 100))
(show (1+ 1) (-1+ 1) (square 3) (cube 2) true false (iota 3 1) (first '(1 2)) (last-pair '(1 2)) (except-last-pair '(1 2)))
(show (fold-left list 0 '(1 2)) (fold-right list 0 '(1 2)) (fold list 0 '(1 2)) (reduce - 0 '(1 2 3)) (append-map list '(1) '(2)))
(show (filter odd? '(1 2 3)) (remove odd? '(1 2 3)) (delete 2 '(1 2 2)) (delete-duplicates '(a b a)) (list-index even? '(1 2)))
(show (sort '(3 1 2) <) (sort (vector 2 1) <) (any even? '(1 2)) (every odd? '(1 3)) (del-assoc 'a '((a 1) (b 2))) (delq 'a '(a b)))
(show (string-pad-left "12345" 3) (string-pad-right "ab" 4 #\.) (substring? "ch" "machine") (symbol<? 'a 'b) (symbol-append 'a 'b))
(show (append! (list 1) (list 2)) (list-head '(1 2 3) 2) (list-copy '(1 2)) (zip '(1 2) '(a b)) (string-search-forward "c" "abc" 0))

(define level 0)
(define (current) level)
(show (fluid-let ((level 1)) (current)))
(show (current) ((named-lambda (twice x) (* 2 x)) 4))

(define (optional a #!optional b) (if (default-object? b) (list a) (list a b)))
(show (optional 1) (optional 1 2))

(define-record-type point (make-point x y) point? (x point-x) (y point-y set-point-y!))
(define here (make-point 1 2))
(set-point-y! here 5)
(show (point? here) (point? 5) (point-x here) (point-y here))

(define (from n) (cons-stream n (from (+ n 1))))
(show (stream-car (stream-cdr (from 1))) (stream-ref (from 5) 3) (stream-null? the-empty-stream))

(define known (make-equal-hash-table))
(hash-table-set! known '(a 1) 'found)
(show (hash-table-ref/default known (list 'a 1) 'missing) (hash-table-ref/default known 2 'missing))

(show (eval '(* 6 7) system-global-environment) (let-values (((a b) (values 1 2))) (+ a b)) ((case-lambda ((a) 1) ((a b) 2)) 0 0))
(show (call/cc (lambda (k) (with-exception-handler (lambda (e) (k (condition/report-string e))) (lambda () (error "Bad thing:" 'x "y"))))))
(show (call-with-output-string (lambda (port) (write 'a port) (write-string "b" port))) (read (open-input-string "(1 . 2)")))

(define data '(1 2 3))
(set-cdr! data '(9))
(define (head items) (car items))
(show data (head data))
(define (car items) 'redefined)
(show (head data))
(write-line "done")
