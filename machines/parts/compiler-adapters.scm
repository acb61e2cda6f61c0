;;; These let the compiler starter work with parts that were written for a later compiler.

;; The compile-time environment of the expression that is being compiled.
(define %frames '())

;; Makes a procedure of `count` arguments, or of one more for the compile-time environment, work either way.
(define (%passing-frames procedure count position)
  (let ((at (min position count)))
    (lambda arguments
      (let* ((given? (> (length arguments) count))
             (before (list-head arguments (min at (length arguments))))
             (after (list-tail arguments (min (if given? (+ at 1) at) (length arguments)))))
        (fluid-let ((%frames (if given? (list-ref arguments at) %frames)))
          (apply procedure (append before (if (%accepts? procedure count) after (cons %frames after)))))))))

(define (%extending-frames compile-body)
  (lambda (exp entry)
    (fluid-let ((%frames (cons (lambda-parameters exp) %frames)))
      (compile-body exp entry))))

;; Scanning out definitions usually makes a let, which the starter does not compile.
(define (%compiling-let compile)
  (lambda (exp target linkage)
    (compile (if (and (pair? exp) (eq? (car exp) 'let)) (let->combination exp) exp) target linkage)))
