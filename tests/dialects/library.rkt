#lang racket/base
(provide (except-out (all-defined-out) hidden))
(define hidden 2)
(define (double x) (* hidden x))
(define count-so-far 0)
(define (bump!) (set! count-so-far (+ count-so-far 1)) count-so-far)
'library-runs-once
