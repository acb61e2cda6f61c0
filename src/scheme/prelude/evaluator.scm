;;; The environments of the explicit-control evaluator. Its operations are written in Rust.

(define the-empty-environment '())
(define the-global-environment (setup-environment))
