;;; For a file that does not show its Scheme, and for the prompt: where Schemes disagree, either way works.

(define (unmarked:remove what items #!optional (same? equal?))
  (if (procedure? what) (remove what items) (%remove-first what items same?)))

(define (unmarked:remove! what items) (if (procedure? what) (remove! what items) (delete! what items)))
(define (unmarked:list-index first . more) (apply (if (procedure? first) list-index index-of) first more))

(define (unmarked:sort first second . options)
  (if (procedure? first) (sort second first) (apply racket:sort first second options)))

(define (unmarked:hash-ref table key #!optional (missing #f)) (hash-ref table key missing))

(define (unmarked:eval expression #!optional environment)
  (eval expression (if (%record? environment 'environment) environment %namespace)))

(define (unmarked:scheme-report-environment . version) system-global-environment)

(aliases (unmarked:sort unmarked:list-sort unmarked:stable-sort)
         (unmarked:scheme-report-environment unmarked:null-environment unmarked:make-base-namespace))
