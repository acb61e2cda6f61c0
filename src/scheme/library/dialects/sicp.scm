;;; Where Racket's `sicp` and `r5rs` differ from the common library.

(define (sicp:runtime) (exact (floor (* (runtime) 1e6))))

(aliases (%display-r5rs sicp:display) (%write-r5rs sicp:write) (racket:trace sicp:trace))
