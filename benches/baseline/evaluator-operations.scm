;;; The operations of machines/eceval.scm in plain Scheme, so that simulator.scm can run that controller.
;;; Only what the Fibonacci program reaches does real work. The benchmark adds the machine itself.

(define (tagged tag) (lambda (form) (and (pair? form) (eq? (car form) tag))))
(define (unused . anything) (error 'unused "the benchmark does not reach this operation"))
(define (last? items) (null? (cdr items)))

(define (find-value name scope)
  (let search ((names (caar scope)) (held (cdar scope)))
    (cond ((null? names) (find-value name (cdr scope)))
          ((eq? name (car names)) (car held))
          (else (search (cdr names) (cdr held))))))

(define (bind! name value scope)
  (set-car! (car scope) (cons name (caar scope)))
  (set-cdr! (car scope) (cons value (cdar scope))))

(define globals
  (list (cons (list '+ '- '* '= '<) (map (lambda (procedure) (list 'primitive procedure)) (list + - * = <)))))

(define (next-input) (let ((form (read))) (if (eof-object? form) (exit) form)))
(define (line text) (newline) (display text) (newline))

(define operations
  `((read ,next-input) (label? ,pair?) (set-error-handler! ,values) (get-global-environment ,(lambda () globals))
    (prompt-for-input ,(lambda (text) (newline) (line text))) (announce-output ,line) (user-print ,display)
    (variable? ,symbol?) (self-evaluating? ,number?) (application? ,pair?) (false? ,not)
    ,@(map (lambda (entry) (list (car entry) (tagged (cadr entry))))
           '((if? if) (quoted? quote) (lambda? lambda) (begin? begin) (definition? define) (assignment? set!)
             (cond? cond) (let? let) (let*? let*) (and? and) (or? or) (primitive-procedure? primitive)
             (compound-procedure? procedure) (compiled-procedure? compiled-procedure)))
    (if-predicate ,cadr) (if-consequent ,caddr) (if-alternative ,cadddr) (lambda-parameters ,cadr) (lambda-body ,cddr)
    (definition-variable ,caadr) (definition-value ,(lambda (form) `(lambda ,(cdadr form) ,@(cddr form))))
    (operator ,car) (operands ,cdr) (no-operands? ,null?) (first-operand ,car) (rest-operands ,cdr) (last-operand? ,last?)
    (first-exp ,car) (rest-exps ,cdr) (last-exp? ,last?) (adjoin-arg ,(lambda (value earlier) (append earlier (list value))))
    (make-procedure ,(lambda (parameters body scope) (list 'procedure parameters body scope)))
    (procedure-parameters ,cadr) (procedure-body ,caddr) (procedure-environment ,cadddr)
    (lookup-variable-value ,find-value) (define-variable! ,bind!)
    (extend-environment ,(lambda (names held scope) (cons (cons names held) scope)))
    (apply-primitive-procedure ,(lambda (procedure arguments) (apply (cadr procedure) arguments)))
    ,@(map (lambda (name) (list name unused))
           '(last-error error text-of-quotation cond->if let->combination let*->nested-lets and->if or->if begin-actions
             assignment-variable assignment-value set-variable-value! compiled-procedure-entry))))
