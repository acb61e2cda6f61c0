;;; A compiler from Scheme to controller text, with the names that exercises 5.31 to 5.50 refer to.
;;; Load it, or keep only the definitions that you change: regsim supplies the rest.
;;; See its code:  regsim eval FILE -e "(statements (compile '(f 1) 'val 'next))"
;;; Run its code:  regsim eval FILE -e "(compile-and-go '(define (f x) x))"
;;;
;;; The target is the register that gets the value. The linkage says where to go then: next, return (to
;;; the label in continue), or a label. The syntax procedures, such as if-predicate, are built in.

(define (compile exp target linkage)
  (cond ((variable? exp) (compile-variable exp target linkage))
        ((self-evaluating? exp) (compile-self-evaluating exp target linkage))
        ((quoted? exp) (compile-quoted exp target linkage))
        ((if? exp) (compile-if exp target linkage))
        ((cond? exp) (compile (cond->if exp) target linkage))
        ((lambda? exp) (compile-lambda exp target linkage))
        ((definition? exp) (compile-definition exp target linkage))
        ((assignment? exp) (compile-assignment exp target linkage))
        ((begin? exp) (compile-sequence (begin-actions exp) target linkage))
        ((application? exp) (compile-application exp target linkage))
        (else (error "the compiler does not know this kind of expression:" exp))))

;;; Linkage and labels

(define (compile-linkage linkage)
  (case linkage
    ((next) (empty-instruction-sequence))
    ((return) (make-instruction-sequence '(continue) '() '((goto (reg continue)))))
    (else (make-instruction-sequence '() '() `((goto (label ,linkage)))))))

(define (end-with-linkage linkage code)
  (preserving '(continue) code (compile-linkage linkage)))

(define label-counter 0)

(define (new-label-number)
  (set! label-counter (+ label-counter 1))
  label-counter)

(define (make-label name)
  (let ((number (number->string (new-label-number))))
    (string->symbol (string-append (symbol->string name) number))))

;;; Expressions with no parts to evaluate

(define (compile-self-evaluating exp target linkage)
  (let ((load-it `(assign ,target (const ,exp))))
    (end-with-linkage linkage (make-instruction-sequence '() (list target) (list load-it)))))

(define (compile-quoted exp target linkage)
  (let ((load-it `(assign ,target (const ,(text-of-quotation exp)))))
    (end-with-linkage linkage (make-instruction-sequence '() (list target) (list load-it)))))

(define (compile-variable exp target linkage)
  (let ((look-up `(assign ,target (op lookup-variable-value) (const ,exp) (reg env))))
    (end-with-linkage linkage (make-instruction-sequence '(env) (list target) (list look-up)))))

;;; Assignments and definitions

(define (compile-assignment exp target linkage)
  (let* ((value-code (compile (assignment-value exp) 'val 'next))
         (store `(perform (op set-variable-value!) (const ,(assignment-variable exp)) (reg val) (reg env)))
         (store-code (make-instruction-sequence '(env val) (list target) `(,store (assign ,target (const ok))))))
    (end-with-linkage linkage (preserving '(env) value-code store-code))))

(define (compile-definition exp target linkage)
  (let* ((value-code (compile (definition-value exp) 'val 'next))
         (store `(perform (op define-variable!) (const ,(definition-variable exp)) (reg val) (reg env)))
         (store-code (make-instruction-sequence '(env val) (list target) `(,store (assign ,target (const ok))))))
    (end-with-linkage linkage (preserving '(env) value-code store-code))))

;;; Conditionals and sequences

(define (compile-if exp target linkage)
  (let* ((if-true (make-label 'true-branch))
         (if-false (make-label 'false-branch))
         (joined (make-label 'after-if))
         (test-code (compile (if-predicate exp) 'val 'next))
         ;; The alternative stands in the way, so the consequent cannot just run on.
         (true-code (compile (if-consequent exp) target (if (eq? linkage 'next) joined linkage)))
         (false-code (compile (if-alternative exp) target linkage))
         (choice (make-instruction-sequence '(val) '() `((test (op false?) (reg val)) (branch (label ,if-false)))))
         (arms (parallel-instruction-sequences (append-instruction-sequences if-true true-code)
                                               (append-instruction-sequences if-false false-code))))
    (preserving '(env continue) test-code (append-instruction-sequences choice arms joined))))

(define (compile-sequence exps target linkage)
  (if (last-exp? exps)
      (compile (first-exp exps) target linkage)
      (let* ((first-code (compile (first-exp exps) target 'next))
             (rest-code (compile-sequence (rest-exps exps) target linkage)))
        (preserving '(env continue) first-code rest-code))))

;;; Procedures. The body's code stands just after the code that makes the procedure, which jumps over it.

(define (compile-lambda exp target linkage)
  (let* ((entry (make-label 'entry))
         (past-body (make-label 'after-lambda))
         (make-it `(assign ,target (op make-compiled-procedure) (label ,entry) (reg env)))
         (making-code (end-with-linkage (if (eq? linkage 'next) past-body linkage)
                                        (make-instruction-sequence '(env) (list target) (list make-it)))))
    (append-instruction-sequences (tack-on-instruction-sequence making-code (compile-lambda-body exp entry))
                                  past-body)))

(define (compile-lambda-body exp entry)
  (let ((binding-code
         (make-instruction-sequence
          '(proc argl) '(env)
          `(,entry
            (assign env (op compiled-procedure-env) (reg proc))
            (assign env (op extend-environment) (const ,(lambda-parameters exp)) (reg argl) (reg env))))))
    (append-instruction-sequences binding-code (compile-sequence (lambda-body exp) 'val 'return))))

;;; Calls

(define (compile-application exp target linkage)
  (let* ((operator-code (compile (operator exp) 'proc 'next))
         (operand-codes (map (lambda (operand) (compile operand 'val 'next)) (operands exp)))
         (arguments-code (construct-arglist operand-codes))
         (call-code (compile-procedure-call target linkage)))
    (preserving '(env continue) operator-code (preserving '(proc continue) arguments-code call-code))))

;; argl is built with cons, beginning at its end.
(define (construct-arglist operand-codes)
  (define begin-list (make-instruction-sequence '(val) '(argl) '((assign argl (op list) (reg val)))))
  (if (null? operand-codes)
      (make-instruction-sequence '() '(argl) '((assign argl (const ()))))
      (let* ((backwards (reverse operand-codes))
             (last-code (append-instruction-sequences (car backwards) begin-list)))
        (if (null? (cdr backwards))
            last-code
            (preserving '(env) last-code (code-to-get-rest-args (cdr backwards)))))))

(define (code-to-get-rest-args operand-codes)
  (let* ((extend-list (make-instruction-sequence '(val argl) '(argl) '((assign argl (op cons) (reg val) (reg argl)))))
         (this-code (preserving '(argl) (car operand-codes) extend-list)))
    (if (null? (cdr operand-codes))
        this-code
        (preserving '(env) this-code (code-to-get-rest-args (cdr operand-codes))))))

(define (compile-procedure-call target linkage)
  (let* ((if-primitive (make-label 'primitive-branch))
         (if-compiled (make-label 'compiled-branch))
         (joined (make-label 'after-call))
         (choice (make-instruction-sequence
                  '(proc) '() `((test (op primitive-procedure?) (reg proc)) (branch (label ,if-primitive)))))
         (compiled-code (compile-proc-appl target (if (eq? linkage 'next) joined linkage)))
         (apply-it `(assign ,target (op apply-primitive-procedure) (reg proc) (reg argl)))
         (primitive-code (end-with-linkage linkage (make-instruction-sequence '(proc argl) (list target) (list apply-it))))
         (arms (parallel-instruction-sequences (append-instruction-sequences if-compiled compiled-code)
                                               (append-instruction-sequences if-primitive primitive-code))))
    (append-instruction-sequences choice arms joined)))

;; What a procedure that is called may change.
(define all-regs '(env proc val argl continue))

;; A procedure leaves its value in val and goes to continue. With the linkage return, continue is
;; right as it is, so a tail call takes no stack.
(define (compile-proc-appl target linkage)
  (define enter '((assign val (op compiled-procedure-entry) (reg proc)) (goto (reg val))))
  (cond ((eq? linkage 'return)
         (if (not (eq? target 'val)) (error "a value is returned in val, not in" target))
         (make-instruction-sequence '(proc argl continue) all-regs enter))
        ((eq? target 'val)
         (make-instruction-sequence '(proc argl) all-regs `((assign continue (label ,linkage)) ,@enter)))
        (else
         (let ((back (make-label 'proc-return)))
           (make-instruction-sequence
            '(proc argl) all-regs
            `((assign continue (label ,back)) ,@enter ,back (assign ,target (reg val)) (goto (label ,linkage))))))))

;;; Instruction sequences. One needs the registers that it reads before setting, and modifies those
;;; that it sets. A bare label counts as a sequence.

(define (make-instruction-sequence needs modifies statements) (list needs modifies statements))
(define (empty-instruction-sequence) (make-instruction-sequence '() '() '()))
(define (registers-needed code) (if (pair? code) (car code) '()))
(define (registers-modified code) (if (pair? code) (cadr code) '()))
(define (statements code) (if (pair? code) (caddr code) (list code)))
(define (needs-register? code register) (memq register (registers-needed code)))
(define (modifies-register? code register) (memq register (registers-modified code)))

(define (list-difference these those)
  (let keep ((these these))
    (cond ((null? these) '())
          ((memq (car these) those) (keep (cdr these)))
          (else (cons (car these) (keep (cdr these)))))))

(define (list-union these those)
  (append (list-difference these those) those))

;; One after another.
(define (append-instruction-sequences . codes)
  (if (null? codes)
      (empty-instruction-sequence)
      (let join ((first (car codes)) (others (cdr codes)))
        (if (null? others)
            (make-instruction-sequence (registers-needed first) (registers-modified first) (statements first))
            (let ((later (join (car others) (cdr others))))
              (make-instruction-sequence
               (list-union (registers-needed first)
                           (list-difference (registers-needed later) (registers-modified first)))
               (list-union (registers-modified first) (registers-modified later))
               (append (statements first) (statements later))))))))

;; One after the other, with a save and a restore round the first for each of the registers that it
;; would spoil for the second.
(define (preserving registers first second)
  (define (protect code register)
    (make-instruction-sequence (list-union (list register) (registers-needed code))
                               (list-difference (registers-modified code) (list register))
                               `((save ,register) ,@(statements code) (restore ,register))))
  (let next ((registers registers) (code first))
    (cond ((null? registers) (append-instruction-sequences code second))
          ((and (modifies-register? code (car registers)) (needs-register? second (car registers)))
           (next (cdr registers) (protect code (car registers))))
          (else (next (cdr registers) code)))))

;; The body is not run from here, so its registers do not count.
(define (tack-on-instruction-sequence code body)
  (make-instruction-sequence (registers-needed code)
                             (registers-modified code)
                             (append (statements code) (statements body))))

;; Only one of the two is run.
(define (parallel-instruction-sequences one other)
  (make-instruction-sequence (list-union (registers-needed one) (registers-needed other))
                             (list-union (registers-modified one) (registers-modified other))
                             (append (statements one) (statements other))))

;;; Something for `regsim run` to try it on. Delete this when you have machines of your own.

(define example-machine
  (make-machine
   all-regs
   '()
   (statements (compile ''compiled 'val 'next))))
