#lang r5rs
;;; Answers from: racket r5rs.rkt
(#%require (only racket/base error))
(define cell (list 1 2))
(set-car! cell 'a)
(display cell)
(newline)
(+ 1 2)
"text"
