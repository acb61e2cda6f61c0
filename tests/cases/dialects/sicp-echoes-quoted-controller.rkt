;; run: eval sicp-echoes-quoted-controller.rkt
;; stdout: "(controller (assign w (const 2)))\n42\n"
;; A quoted `controller` is echoed like any other value. Output from Racket with a shim for the sicp language.
#lang sicp
'(controller (assign w (const 2)))
(+ 20 22)
