#lang racket
;;; Answers from: racket racket.rkt
(require compatibility/mlist rackunit rackunit/text-ui
         (prefix-in lib: "library.rkt") (rename-in "library.rkt" [double twice]) (only-in racket/base [car head]))
(include "common.scm")

'symbol
(list 1 "two" #\3 '(four))
'()
(vector 1 'a)
(mcons 1 (mcons 2 '()))
(list (mcons 1 2))
(box 'a)
(values 1 2)
(void)
(displayln (mlist 1 2))
(println "text")
(printf "~a ~s ~v~n" "a" "b" 'c)
(show 0.5 2.0 1e21 (format "~a" 1) (add1 1) (sub1 1) (range 2 8 3) (remove 2 '(1 2 2)) (remove-duplicates '(a b a)))
(show (foldl cons '() '(1 2)) (foldr cons '() '(1 2)) (andmap odd? '(1)) (ormap even? '(1)) (sort '((2) (1)) < #:key car))
(show (for/list ([i (in-range 4)] [c '(a b c d)] #:when (odd? i)) (list i c)) ((compose add1 *) 2 3) (string-join '("a" "b")))
(for ([i 2] [j (in-naturals 5)]) (show i j))
(show (lib:double 2) (twice 3) (head '(1)) (lib:bump!) (bump!) count-so-far (mlist->list (list->mlist '(1 2))) (empty? null))

(define known (make-hash))
(hash-set! known 'a 1)
(show (hash-ref known 'a) (hash-ref known 'b (λ () 'none)) (hash-has-key? known 'b))

(struct node (left right) #:mutable)
(define tree (node 1 2))
(set-node-left! tree 3)
(define (greet name [greeting "hello"]) (string-append greeting " " name))
(define-values (low high) (values 1 9))
(show (node-left tree) (node? tree) (greet "x") low high)

(with-handlers ([exn:fail? exn-message]) (error "Unknown thing" 'x 5))
(with-handlers ([exn:fail? exn-message]) (error 'lookup "no ~a" "entry"))
(with-handlers ([number? add1] [exn? (λ (_) 'other)]) (raise 41))
(with-handlers ([exn:fail? (λ (_) 'caught)]) (car 5))

(run-tests (test-suite "all" (test-case "one" (check-equal? (+ 1 1) 2) (check-true #t)) (test-case "two" (check-exn exn:fail? (λ () (error "x"))))))
(module+ main (displayln "main runs last"))
(displayln "end of the module")
