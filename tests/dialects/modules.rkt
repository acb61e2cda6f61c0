#lang racket
;;; Answers from: racket modules.rkt
(displayln (twice 'hoisted))
(require (for-syntax racket/base) (combine-in "structures.rkt" (except-in racket/list first)))
(provide (combine-out (prefix-out my- echoed) (rename-out [echoed other]) (except-out (all-from-out "structures.rkt") point-y)))
(define-syntax-rule (twice value) (list value value))
(define-syntax-rule (both a b) (begin a b))
(define echoed (point 1 2))
(both (point-x echoed) (match echoed [(point _ y) y]))
(module test racket (displayln "not run"))
