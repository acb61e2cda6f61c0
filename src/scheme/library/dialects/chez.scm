;;; Where Chez Scheme differs from the common library.

(define (chez:sort! less? items) (sort! items less?))
(define (chez:merge less? left right) (merge left right less?))
(define (chez:top-level-bound? name) (defined? name))
(define (chez:top-level-value name) (eval name))
(define (chez:define-top-level-value name value) (environment-define %namespace name value))

(aliases (list-sort chez:sort) (delete chez:remove) (delete! chez:remove!) (delq chez:remq))

(unsupported "tracing in Chez Scheme's layout" chez:trace chez:trace-define chez:trace-lambda)

(define (chez:mod number divisor) (modulo number (abs divisor)))
(define (chez:div number divisor) (quotient (- number (chez:mod number divisor)) divisor))
(define (chez:hashtable-keys table) (list->vector (hash-table-keys table)))
(define (chez:errorf who template . given) (error who (apply format #f template given)))

(aliases (remove chez:remp) (find-tail chez:memp) (racket:assf chez:assp) (any chez:exists) (every chez:for-all)
         (not-pair? chez:atom?) (%time chez:time) (error chez:assertion-violation) (arithmetic-shift chez:ash)
         (bitwise-and chez:logand) (bitwise-ior chez:logior) (bitwise-xor chez:logxor)
         (make-strong-eqv-hash-table chez:make-eq-hashtable chez:make-eqv-hashtable)
         (hash-table-set! chez:hashtable-set!) (hash-table-ref/default chez:hashtable-ref)
         (hash-table-delete! chez:hashtable-delete!) (hash-table-contains? chez:hashtable-contains?)
         (hash-table-update!/default chez:hashtable-update!) (hash-table-count chez:hashtable-size))

(unsupported "hash codes" chez:make-hashtable chez:equal-hash chez:string-hash chez:symbol-hash)
(unsupported "settings for the printer" chez:print-graph chez:print-length chez:print-level chez:print-gensym)
