;;; Forms that are written in terms of the special forms. A name that begins with % is internal.

(define true #t)
(define false #f)
(define nil '())

;; (%aliases (name other-name ...) ...) gives more names to things that exist.
(define-syntax %aliases
  (syntax-rules ()
    ((_ (name alias ...) ...) (begin (%alias name alias ...) ...))))

(define-syntax %alias
  (syntax-rules ()
    ((_ name alias ...) (begin (define alias name) ...))))

(define-syntax do
  (syntax-rules ()
    ((_ ((name initial step ...) ...) (test result ...) command ...)
     (let loop ((name initial) ...)
       (if test
           (begin (void) result ...)
           (begin command ... (loop (begin name step ...) ...)))))))

(define-syntax %with-optionals
  (syntax-rules ()
    ((_ given () body ...) (let () body ...))
    ((_ given ((name default) . more) body ...)
     (let ((name (if (pair? given) (car given) default))
           (later (if (pair? given) (cdr given) '())))
       (%with-optionals later more body ...)))
    ((_ given rest body ...) (let ((rest given)) body ...))))

(define-syntax case-lambda
  (syntax-rules ()
    ((_ (parameters body ...) ...)
     (%by-arity (list (cons 'parameters (lambda parameters body ...)) ...)))))

(define-syntax receive
  (syntax-rules ()
    ((_ parameters producer body ...)
     (call-with-values (lambda () producer) (lambda parameters body ...)))))

(define-syntax let*-values
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((parameters producer) more ...) body ...)
     (receive parameters producer (let*-values (more ...) body ...)))))

;; Every producer runs before any name is bound.
(define-syntax let-values
  (syntax-rules ()
    ((_ (binding ...) body ...) (%let-values (binding ...) () body ...))))

(define-syntax %let-values
  (syntax-rules ()
    ((_ () done body ...) (let*-values done body ...))
    ((_ ((parameters producer) more ...) (done ...) body ...)
     (let ((produced producer))
       (%let-values (more ...) (done ... (parameters produced)) body ...)))))

(define-syntax define-values
  (syntax-rules ()
    ((_ (name ...) producer)
     (begin (define name #f) ... (%set-values! (name ...) (receive all producer all))))))

(define-syntax %set-values!
  (syntax-rules ()
    ((_ (name ...) all)
     (let ((rest all))
       (begin (set! name (car rest)) (set! rest (cdr rest))) ...
       (void)))))

(define-syntax fluid-let
  (syntax-rules ()
    ((_ ((name value) ...) body ...)
     (let* ((other (list value ...))
            (swap! (lambda ()
                     (let ((current (list name ...)))
                       (%set-values! (name ...) other)
                       (set! other current)))))
       (dynamic-wind swap! (lambda () body ...) swap!)))))

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) body ...)
     (%parameterize (list parameter ...) (list value ...) (lambda () body ...)))))

(define-syntax delay
  (syntax-rules ()
    ((_ expression) (%record 'promise #f (lambda () expression)))))

(define-syntax cons-stream
  (syntax-rules ()
    ((_ first rest) (cons first (delay rest)))))

(define-syntax guard
  (syntax-rules (else)
    ((_ (name clause ... (else last ...)) body ...)
     (%catch (lambda () body ...) (lambda (name) (cond clause ... (else last ...)))))
    ((_ (name clause ...) body ...)
     (guard (name clause ... (else (raise name))) body ...))))

(define-syntax define-record-type
  (syntax-rules ()
    ((_ (type option ...) more ...) (define-record-type type more ...))
    ((_ type (constructor given ...) predicate (field access ...) ...)
     (begin
       (define type (string->uninterned-symbol (symbol->string 'type)))
       (define (constructor given ...)
         (%record type (%field-value 'field '(given ...) (list given ...)) ...))
       (define (predicate object) (%record? object type))
       (%define-all-accessors type '(field ...) (field access ...) ...)))
    ((_ type constructor predicate (field access ...) ...)
     (define-record-type type (constructor field ...) predicate (field access ...) ...))))

(define-syntax %define-all-accessors
  (syntax-rules ()
    ((_ type fields (field access ...) ...)
     (begin (%define-accessors type (%field-index 'field fields) access ...) ...))))

(define-syntax %define-accessors
  (syntax-rules ()
    ((_ type index) (begin))
    ((_ type index getter)
     (define getter (let ((at index)) (lambda (record) (%record-ref record type at)))))
    ((_ type index getter setter)
     (begin
       (%define-accessors type index getter)
       (define setter (let ((at index)) (lambda (record value) (%record-set! record type at value))))))))

(define-syntax define-structure
  (syntax-rules ()
    ((_ name field ...) (%structure "make-" name (field ...)))))

(define-syntax define-syntax-rule
  (syntax-rules ()
    ((_ (name . pattern) template) (define-syntax name (syntax-rules () ((_ . pattern) template))))))

(define-syntax require (syntax-rules () ((_ what ...) (%require '(what ...)))))
(define-syntax provide (syntax-rules () ((_ what ...) (%provide '(what ...)))))
(define-syntax use-modules (syntax-rules () ((_ what ...) (%use-libraries '(what ...)))))
(define-syntax include (syntax-rules () ((_ path ...) (begin (%include path) ...))))
(define-syntax declare (syntax-rules () ((_ anything ...) (void))))
(define-syntax #%require require)
(define-syntax #%provide provide)
(define-syntax add-load-path declare)
(define-syntax add-to-load-path declare)
(define-syntax use use-modules)
(define-syntax import use-modules)

(define-syntax %refuse
  (syntax-rules ()
    ((_ name ...) (begin (define-syntax name (syntax-rules () ((_ . anything) (%unsupported name)))) ...))))

(%refuse define-macro defmacro syntax-case syntax match match-let match-define match-lambda define-class
         define-method define-module define-library define/contract class)
