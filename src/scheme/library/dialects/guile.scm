;;; Where Guile differs from the common library.

(define (guile:random bound) (%random bound))
(define (guile:hash-ref table key #!optional (default #f)) (hash-table-ref/default table key default))
(define (guile:hash-set! table key value) (hash-table-set! table key value) value)
(define (guile:hash-for-each procedure table) (hash-map->list procedure table) (void))
(define (guile:hash-count test table) (count identity (hash-map->list test table)))

(aliases (index-of guile:list-index) (displayln guile:write-line) (string-trim-left guile:string-trim)
         (%list-match guile:match) (%list-match-lambda guile:match-lambda) (%list-match-let guile:match-let))

(unsupported "tracing in Guile's layout" guile:trace)

(define (guile:angle number) (inexact (angle number)))
