;;; A small Scheme evaluator, in the language that the explicit-control evaluator and the compiler take.

(define (lookup name scope)
  (let ((binding (assq name (car scope))))
    (cond (binding)
          ((null? (cdr scope)) (error "no such name:" name))
          (else (lookup name (cdr scope))))))

(define (bind names values)
  (if (null? names) '() (cons (cons (car names) (car values)) (bind (cdr names) (cdr values)))))

(define (run-each forms scope)
  (if (null? forms) '() (let ((first (run (car forms) scope))) (cons first (run-each (cdr forms) scope)))))

(define (run-body forms scope)
  (cond ((null? (cdr forms)) (run (car forms) scope))
        (else (run (car forms) scope) (run-body (cdr forms) scope))))

(define (run form scope)
  (cond ((symbol? form) (cdr (lookup form scope)))
        ((not (pair? form)) form)
        ((eq? (car form) 'quote) (cadr form))
        ((eq? (car form) 'if) (run (if (run (cadr form) scope) (caddr form) (cadddr form)) scope))
        ((eq? (car form) 'lambda) (list 'closure (cadr form) (cddr form) scope))
        ((eq? (car form) 'define) (let ((value (run (caddr form) scope))) (set-car! scope (cons (cons (cadr form) value) (car scope)))))
        (else (call (run (car form) scope) (run-each (cdr form) scope)))))

(define (call procedure arguments)
  (if (and (pair? procedure) (eq? (car procedure) 'closure))
      (run-body (caddr procedure) (cons (bind (cadr procedure) arguments) (cadddr procedure)))
      (apply procedure arguments)))

(define (interpret program)
  (run-body program (list (bind '(+ - * = cons) (list + - * = cons)))))

(interpret '((define factorial (lambda (n) (if (= n 0) 1 (* n (factorial (- n 1))))))
             (define adder (lambda (n) (lambda (m) (+ n m))))
             (cons (factorial 10) ((adder 3) 4))))
