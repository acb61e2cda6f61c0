;;; Where Chez Scheme differs from the common library.

(define (chez:sort! less? items) (sort! items less?))
(define (chez:merge less? left right) (merge left right less?))
(define (chez:top-level-bound? name) (defined? name))
(define (chez:top-level-value name) (eval name))
(define (chez:define-top-level-value name value) (environment-define %namespace name value))

(aliases (list-sort chez:sort) (delete chez:remove) (delete! chez:remove!) (delq chez:remq))

(unsupported "tracing in Chez Scheme's layout" chez:trace)
