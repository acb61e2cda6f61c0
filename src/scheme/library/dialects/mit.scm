;;; Where MIT Scheme differs from the common library.

(define (mit:error message . irritants)
  (let ((shown (map (lambda (irritant) (%abridged irritant #f)) irritants)))
    (%fail message irritants (string-join (cons (if (string? message) message (%abridged message #f)) shown)))))

(define (mit:random bound) (%random bound))

(define (mit:pp object . port)
  (if (procedure? object) (%unsupported "printing a procedure's text") (apply pretty-write object port)))

(define-syntax (mit:the-environment form)
  (if (%expanding-top-level?) #'system-global-environment (%unsupported "a procedure's environment as a value")))
