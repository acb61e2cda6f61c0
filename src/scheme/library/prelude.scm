;;; What is defined at start-up: the variables that change, and what the host itself looks for.

(define true #t)
(define false #f)
(define nil '())

;; Innermost first. The host looks at %handlers when an error occurs, and calls %raise.
(define %handlers '())
(define %winders '())
(define (%raise condition) (raise condition))

(define system-global-environment (%record 'environment #f))
(define %namespace system-global-environment)

(define %two-key-table (make-strong-eqv-hash-table))
(define %identities (make-strong-eqv-hash-table))

;; Each traced procedure with its original; and for Racket, the depth and the frame of the innermost call.
(define %traced '())
(define %trace-depth 0)
(define %traced-frame #f)

;; While `run-tests` runs: a list of successes, failures and errors.
(define %tally #f)
(define %escape-from-case #f)

;; Since Gauche's `test-start`, latest first.
(define %failed-tests '())
