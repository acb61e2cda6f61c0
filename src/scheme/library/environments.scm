;;; `eval`, and the top-level environments that it works in.

(define (eval expression #!optional (environment %namespace)) ((%compile expression environment)))

;; It stands for the top level of whichever file is running.
(define (interaction-environment) system-global-environment)

(define (%new-environment parent sees-parent?) (%record 'environment (%make-module parent sees-parent?)))
(define (make-base-namespace) (%new-environment system-global-environment #f))

;; It is made once, since a loop may ask for it at every `eval`.
(define (scheme-report-environment #!optional version)
  (unless (2d-get scheme-report-environment 'made) (2d-put! scheme-report-environment 'made (make-base-namespace)))
  (2d-get scheme-report-environment 'made))

(define (extend-top-level-environment parent #!optional (names '()) (initial '()))
  (let ((environment (%new-environment parent #t)))
    (for-each (lambda (name value) (environment-define environment name value)) names initial)
    environment))

(define (make-top-level-environment . contents) (apply extend-top-level-environment (make-base-namespace) contents))
(define (environment-bound? environment name) (%bound? environment name))
(define (environment-lookup environment name) (eval name environment))
(define (environment-define environment name value) (eval `(define ,name ',value) environment))
(define (environment-assign! environment name value) (eval `(set! ,name ',value) environment))
(define (defined? name #!optional (environment system-global-environment)) (%bound? environment name))

(define (current-namespace . given) (if (null? given) %namespace (set! %namespace (car given))))
(define (namespace-anchor->namespace anchor) anchor)

(define-syntax define-namespace-anchor
  (syntax-rules () ((_ name) (define name (%record 'environment (%this-module))))))

(aliases (system-global-environment user-initial-environment) (scheme-report-environment null-environment)
         (interaction-environment nearest-repl/environment the-environment current-module) (eval primitive-eval))

;; Gauche has this name for it.
(define (global-variable-bound? module name) (%bound? module name))
