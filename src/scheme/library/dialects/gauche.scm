;;; Where Gauche differs from the common library.

(define (gauche:make-hash-table #!optional (same? 'eq?)) (make-hash-table same?))
(define (gauche:sort items #!optional (less? <) (key identity)) (racket:sort items less? #:key key))

(aliases (unmarked:eval gauche:eval) (string-trim-left gauche:string-trim) (string gauche:x->string)
         (%list-match gauche:match) (%list-match-lambda gauche:match-lambda) (%list-match-let gauche:match-let))

(unsupported "tracing in Gauche's layout" gauche:trace)
