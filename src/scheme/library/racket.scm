;;; Racket's handlers and modules.

(define eof #!eof)
(define (void? value) (eq? value (void)))
(define-syntax let/cc (syntax-rules () ((_ name body ...) (call/cc (lambda (name) body ...)))))
(define-syntax begin0 (syntax-rules () ((_ first later ...) (let ((result first)) later ... result))))

;; As under `racket FILE`, the main submodule runs and the others do not.
(define-syntax module+
  (syntax-rules (main)
    ((_ main body ...) (%in-main-submodule '(body ...)))
    ((_ name body ...) (void))))

(define-syntax with-handlers
  (syntax-rules ()
    ((_ ((test handler) ...) body ...)
     (guard (raised ((test raised) (handler raised)) ...) body ...))))

(define-syntax module* (syntax-rules () ((_ name language body ...) (module+ name body ...))))
(define-syntax module (syntax-rules () ((_ name language body ...) (module+ name body ...))))

;; `require` and `provide` know these by the built-in that they stand for, so that they can be renamed.
(define-syntax (%module-form form) (%syntax-error "this belongs within `require` or `provide`" form))

(define-syntax racket:only-in %module-form)
(define-syntax racket:except-in %module-form)
(define-syntax racket:rename-in %module-form)
(define-syntax racket:prefix-in %module-form)
(define-syntax racket:combine-in %module-form)
(define-syntax racket:for-syntax %module-form)
(define-syntax racket:all-defined-out %module-form)
(define-syntax racket:all-from-out %module-form)
(define-syntax racket:except-out %module-form)
(define-syntax racket:rename-out %module-form)
(define-syntax racket:prefix-out %module-form)
(define-syntax racket:combine-out %module-form)
(define-syntax racket:struct-out %module-form)

(define (exn->string raised) (string-append (if (error? raised) (exn-message raised) (format "~s" raised)) "\n"))

(aliases (let/cc let/ec) (racket:error raise-user-error))
