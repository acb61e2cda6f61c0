;;; Open-coded + - * and =, with any number of operands, unless a parameter has taken the name.

(define all-regs '(env proc val argl continue arg1 arg2))
(define local-names '())

(define (compile-lambda-body exp entry)
  (let ((outer local-names))
    (set! local-names (append (lambda-parameters exp) outer))
    (let ((body (compile-sequence (lambda-body exp) 'val 'return)))
      (set! local-names outer)
      (append-instruction-sequences
       (make-instruction-sequence
        '(proc argl) '(env)
        `(,entry
          (assign env (op compiled-procedure-env) (reg proc))
          (assign env (op extend-environment) (const ,(lambda-parameters exp)) (reg argl) (reg env))))
       body))))

(define (open-coded? exp)
  (and (memq (operator exp) '(+ - * =)) (not (memq (operator exp) local-names)) (>= (length exp) 3)))

(define (compile-open-coded exp target linkage)
  (if (> (length exp) 3)
      (compile `(,(car exp) (,(car exp) ,(cadr exp) ,(caddr exp)) ,@(cdddr exp)) target linkage)
      (let ((combine `(assign ,target (op ,(car exp)) (reg arg1) (reg arg2))))
        (end-with-linkage
         linkage
         (preserving '(env)
                     (compile (cadr exp) 'arg1 'next)
                     (preserving '(arg1)
                                 (compile (caddr exp) 'arg2 'next)
                                 (make-instruction-sequence '(arg1 arg2) (list target) (list combine))))))))

(define (compile-application exp target linkage)
  (if (open-coded? exp)
      (compile-open-coded exp target linkage)
      (let ((arguments (construct-arglist (map (lambda (operand) (compile operand 'val 'next)) (operands exp)))))
        (preserving '(env continue)
                    (compile (operator exp) 'proc 'next)
                    (preserving '(proc continue) arguments (compile-procedure-call target linkage))))))
