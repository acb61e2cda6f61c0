;;; The built-ins in Scheme that have to do with machines.

(define primitive-load load)
(define load-from-path load)
(define (%average a b) (/ (+ a b) 2))

;; The evaluator's primitives include these of the library, which must be compiled first.
(list random member assoc)

(define the-empty-environment '())
(define the-global-environment (setup-environment))

;; Calls that make, fill or start a machine pass through these. That is how regsim learns of machines on
;; a file's own simulator.
(define (%observe-make-machine make . arguments)
  (let ((note (%note-machine make arguments)))
    (%note-made note (apply make arguments))))

(define (%observe-set-register set . arguments)
  (%note-register arguments)
  (apply set arguments))

(define (get-contents register) (register 'get))
(define (set-contents! register value) ((register 'set) value))
