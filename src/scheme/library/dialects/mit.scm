;;; Where MIT Scheme differs from the common library.

(define (mit:error message . irritants)
  (let ((shown (map (lambda (irritant) (%abridged irritant #f)) irritants)))
    (%fail message irritants (string-join (cons (if (string? message) message (string " " (%abridged message #f))) shown)))))

(define (mit:random bound) (%random bound))

(define (mit:pp object . port)
  (if (procedure? object) (%unsupported "printing a procedure's text") (apply pretty-write object port)))

(define-syntax (mit:the-environment form)
  (if (%expanding-top-level?) #'system-global-environment (%unsupported "a procedure's environment as a value")))

(define (mit:stream-head stream count) (stream->list (stream-head stream count)))

(define (mit:pretty-print object . port)
  (apply display (string-trim-right (with-output-to-string (lambda () (pretty-write object)))) port))
