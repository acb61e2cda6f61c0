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
