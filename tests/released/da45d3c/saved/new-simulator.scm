;;; A register-machine simulator in Scheme, with the names that exercises 5.7 to 5.19 refer to.
;;; Load it before your machines, or keep only the definitions that you change: regsim supplies the rest.

;;; Using a machine

(define (make-machine register-names operations controller-text)
  (let* ((machine (make-new-machine))
         (allocate! (lambda (name) ((machine 'allocate-register) name))))
    (for-each allocate! register-names)
    ((machine 'install-operations) operations)
    (let ((code (assemble controller-text machine)))
      ((machine 'install-instruction-sequence) code))
    machine))

(define (start machine)
  (machine 'start))

(define (get-register machine name)
  ((machine 'get-register) name))

(define (get-register-contents machine name)
  (get-contents (get-register machine name)))

(define (set-register-contents! machine name value)
  (set-contents! (get-register machine name) value)
  'done)

;;; Registers, the stack and the machine are procedures that answer messages.

(define (make-register name)
  (define held '*unassigned*)
  (define (store! value) (set! held value))
  (lambda (message)
    (case message
      ((get) held)
      ((set) store!)
      (else (error "a register has no such message:" message name)))))

(define (get-contents register)
  (register 'get))

(define (set-contents! register value)
  ((register 'set) value))

(define (make-stack)
  (define items '())
  (define depth 0)
  (define deepest 0)
  (define pushes 0)
  (define (push! value)
    (set! items (cons value items))
    (set! pushes (+ pushes 1))
    (set! depth (+ depth 1))
    (if (> depth deepest) (set! deepest depth)))
  (define (pop!)
    (if (null? items) (error "the stack is empty, so there is nothing to restore"))
    (let ((value (car items)))
      (set! items (cdr items))
      (set! depth (- depth 1))
      value))
  (define (clear!)
    (set! items '())
    (set! depth 0)
    (set! deepest 0)
    (set! pushes 0)
    'done)
  (define (report)
    (newline)
    (display `(total-pushes = ,pushes maximum-depth = ,deepest)))
  (lambda (message)
    (case message
      ((push) push!)
      ((pop) (pop!))
      ((initialize) (clear!))
      ((print-statistics) (report))
      (else (error "the stack has no such message:" message)))))

(define (push stack value)
  ((stack 'push) value))

(define (pop stack)
  (stack 'pop))

;; The pc holds the list of the instructions that are still to come, and so does a label.
(define (make-new-machine)
  (define pc (make-register 'pc))
  (define flag (make-register 'flag))
  (define stack (make-stack))
  (define the-instruction-sequence '())
  (define register-table `((pc ,pc) (flag ,flag)))
  (define the-ops
    `((initialize-stack ,(lambda () (stack 'initialize)))
      (print-stack-statistics ,(lambda () (stack 'print-statistics)))))
  (define (allocate-register name)
    (if (assq name register-table) (error "there is already a register called" name))
    (set! register-table `((,name ,(make-register name)) ,@register-table))
    'register-allocated)
  (define (lookup-register name)
    (cond ((assq name register-table) => cadr)
          (else (error "the machine has no register called" name))))
  (define (execute)
    (let ((to-come (get-contents pc)))
      (cond ((null? to-come) 'done)
            (else ((instruction-execution-proc (car to-come)))
                  (execute)))))
  (lambda (message)
    (case message
      ((start) (set-contents! pc the-instruction-sequence) (execute))
      ((allocate-register) allocate-register)
      ((get-register) lookup-register)
      ((stack) stack)
      ((operations) the-ops)
      ((install-operations) (lambda (more) (set! the-ops (append the-ops more))))
      ((install-instruction-sequence) (lambda (code) (set! the-instruction-sequence code)))
      (else (error "the machine has no such message:" message)))))

;;; The assembler. It finds the labels first, since an instruction may name one that comes later.

(define (assemble controller-text machine)
  (define (finish instructions labels)
    (update-insts! instructions labels machine)
    instructions)
  (extract-labels controller-text finish))

;; Calls receive with the instructions and the label table. Going backwards, the instructions that
;; follow a label are at hand when it is met.
(define (extract-labels text receive)
  (let scan ((backwards (reverse text)) (instructions '()) (labels '()))
    (cond ((null? backwards) (receive instructions labels))
          ((symbol? (car backwards))
           (scan (cdr backwards) instructions (cons (make-label-entry (car backwards) instructions) labels)))
          (else
           (scan (cdr backwards) (cons (make-instruction (car backwards)) instructions) labels)))))

(define (update-insts! instructions labels machine)
  (define pc (get-register machine 'pc))
  (define flag (get-register machine 'flag))
  (define stack (machine 'stack))
  (define operations (machine 'operations))
  (define (complete! instruction)
    (let ((text (instruction-text instruction)))
      (set-instruction-execution-proc!
       instruction
       (make-execution-procedure text labels machine pc flag stack operations))))
  (for-each complete! instructions))

;; An instruction pairs its text with its execution procedure, which update-insts! fills in.
(define (make-instruction text) (list text))
(define (instruction-text instruction) (car instruction))
(define (instruction-execution-proc instruction) (cdr instruction))
(define (set-instruction-execution-proc! instruction procedure) (set-cdr! instruction procedure))

(define (make-label-entry name instructions) (cons name instructions))

(define (lookup-label labels name)
  (cond ((assq name labels) => cdr)
        (else (error "the controller has no label called" name))))

;;; Execution procedures. Each does its looking-up once, and returns a procedure of no arguments.

(define (make-execution-procedure inst labels machine pc flag stack operations)
  (case (car inst)
    ((assign) (make-assign inst machine labels operations pc))
    ((perform) (make-perform inst machine labels operations pc))
    ((test) (make-test inst machine labels operations flag pc))
    ((branch) (make-branch inst machine labels flag pc))
    ((goto) (make-goto inst machine labels pc))
    ((save) (make-save inst machine stack pc))
    ((restore) (make-restore inst machine stack pc))
    (else (error "this is no kind of instruction:" inst))))

(define (advance-pc pc)
  (set-contents! pc (cdr (get-contents pc))))

(define (assign-reg-name inst) (cadr inst))
(define (assign-value-exp inst) (cddr inst))

(define (make-assign inst machine labels operations pc)
  (define source (assign-value-exp inst))
  (define target (get-register machine (assign-reg-name inst)))
  (define compute
    (if (operation-exp? source)
        (make-operation-exp source machine labels operations)
        (make-primitive-exp (car source) machine labels)))
  (lambda ()
    (set-contents! target (compute))
    (advance-pc pc)))

(define (perform-action inst) (cdr inst))

(define (make-perform inst machine labels operations pc)
  (if (not (operation-exp? (perform-action inst))) (error "perform needs an operation:" inst))
  (let ((act (make-operation-exp (perform-action inst) machine labels operations)))
    (lambda ()
      (act)
      (advance-pc pc))))

(define (test-condition inst) (cdr inst))

(define (make-test inst machine labels operations flag pc)
  (if (not (operation-exp? (test-condition inst))) (error "test needs an operation:" inst))
  (let ((decide (make-operation-exp (test-condition inst) machine labels operations)))
    (lambda ()
      (set-contents! flag (decide))
      (advance-pc pc))))

(define (branch-dest inst) (cadr inst))

(define (make-branch inst machine labels flag pc)
  (if (not (label-exp? (branch-dest inst))) (error "branch needs a label:" inst))
  (let ((there (lookup-label labels (label-exp-label (branch-dest inst)))))
    (lambda ()
      (if (get-contents flag) (set-contents! pc there) (advance-pc pc)))))

(define (goto-dest inst) (cadr inst))

(define (make-goto inst machine labels pc)
  (define destination (goto-dest inst))
  (cond ((register-exp? destination)
         (let ((register (get-register machine (register-exp-reg destination))))
           (lambda () (set-contents! pc (get-contents register)))))
        ((label-exp? destination)
         (let ((there (lookup-label labels (label-exp-label destination))))
           (lambda () (set-contents! pc there))))
        (else (error "goto needs a label or a register:" inst))))

(define (stack-inst-reg-name inst) (cadr inst))

(define (make-save inst machine stack pc)
  (define source (get-register machine (stack-inst-reg-name inst)))
  (lambda ()
    (push stack (get-contents source))
    (advance-pc pc)))

(define (make-restore inst machine stack pc)
  (define target (get-register machine (stack-inst-reg-name inst)))
  (lambda ()
    (set-contents! target (pop stack))
    (advance-pc pc)))

;;; Operands and operations. These too become procedures of no arguments, which give a value.

(define (register-exp? exp) (tagged-list? exp 'reg))
(define (register-exp-reg exp) (cadr exp))
(define (constant-exp? exp) (tagged-list? exp 'const))
(define (constant-exp-value exp) (cadr exp))
(define (label-exp? exp) (tagged-list? exp 'label))
(define (label-exp-label exp) (cadr exp))

(define (make-primitive-exp exp machine labels)
  (define (always value) (lambda () value))
  (cond ((register-exp? exp)
         (let ((register (get-register machine (register-exp-reg exp))))
           (lambda () (get-contents register))))
        ((constant-exp? exp) (always (constant-exp-value exp)))
        ((label-exp? exp) (always (lookup-label labels (label-exp-label exp))))
        (else (error "an operand is a reg, a const or a label, not" exp))))

(define (operation-exp? exp) (and (pair? exp) (tagged-list? (car exp) 'op)))
(define (operation-exp-op exp) (cadar exp))
(define (operation-exp-operands exp) (cdr exp))

(define (make-operation-exp exp machine labels operations)
  (define procedure (lookup-prim (operation-exp-op exp) operations))
  (define fetchers
    (map (lambda (operand) (make-primitive-exp operand machine labels))
         (operation-exp-operands exp)))
  (lambda ()
    (apply procedure (map (lambda (fetch) (fetch)) fetchers))))

(define (lookup-prim name operations)
  (cond ((assq name operations) => cadr)
        (else (error "the machine has no operation called" name))))

(define (tagged-list? exp tag)
  (and (pair? exp) (eq? (car exp) tag)))

;;; Something for `regsim run` to try it on. Delete this when you have machines of your own.

(define example-machine
  (make-machine
   '(a b)
   (list (list '* *))
   '((assign a (const 6))
     (save a)
     (assign a (op *) (reg a) (const 7))
     (restore b))))
