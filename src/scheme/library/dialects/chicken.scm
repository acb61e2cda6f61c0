;;; Where Chicken differs from the common library.

(define (chicken:print* . parts) (for-each display parts))

(define (chicken:string-split text #!optional (separators " \t\n") (keeps-empty #f))
  (let ((parts (fold-right (lambda (letter parts)
                             (if (string-index separators letter)
                                 (cons '() parts)
                                 (cons (cons letter (car parts)) (cdr parts))))
                           '(())
                           (string->list text))))
    (map list->string (if keeps-empty parts (remove null? parts)))))

(aliases (displayln chicken:write-line) (string-trim-left chicken:string-trim) (%list-match chicken:match)
         (%list-match-lambda chicken:match-lambda) (%list-match-let chicken:match-let))

(unsupported "tracing in Chicken's layout" chicken:trace)

(define (chicken:make-polar length angle) (inexact (make-polar length angle)))

(aliases (fold-left chicken:foldl) (guile:angle chicken:angle))

(define (chicken:sprintf template . given) (apply format #f template given))
(define (chicken:flip procedure) (lambda (first second) (procedure second first)))

(define (chicken:alist-ref key entries #!optional (same? eqv?) (default #f))
  (cond ((assoc key entries same?) => cdr) (else default)))

(define (chicken:alist-update! key value entries #!optional (same? eqv?))
  ((%alist-setter (lambda (key entries) (assoc key entries same?))) entries key value))

(define-syntax (chicken:define-record form)
  (syntax-case form ()
    ((_ name field ...)
     (let ((named (lambda (template . parts) (apply format-id #'name template #'name parts))))
       #`(define-record-type name #t #t
           #,@(map (lambda (field) (list field (named "~a-~a" field) (named "~a-~a-set!" field))) #'(field ...)))))))

(define-syntax chicken:handle-exceptions
  (syntax-rules () ((_ name handling body ...) (guard (name (#t handling)) body ...))))

(aliases (string chicken:conc chicken:->string) (string-join chicken:string-intersperse) (%time chicken:time)
         (%interspersed chicken:intersperse) (except-last-pair chicken:butlast) (not-pair? chicken:atom?)
         (const chicken:constantly) (%negation chicken:complement) (compose chicken:o) (%seconds chicken:current-seconds)
         (define chicken:define-constant chicken:define-inline))

(unsupported "kinds of condition" chicken:condition-case)
