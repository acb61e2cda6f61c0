(hide-registers)

(controller
  (assign _RetVal (op given-or) (reg n) (const 0))
  (assign globals (op make-vector) (const 0) (const ()))
  (assign frame (const 0))
  (goto (label _main:))
  ;; machines/fibonacci.xasm:5: Func Fib
 fib:
  (save continue)
  (save frame)
  (assign frame (op stack-depth))
  (perform (op xvm-check-room) (const 1) (const 1024))
  (perform (op stack-grow!) (const 1) (const ()))
  ;; machines/fibonacci.xasm:9: Mov _RetVal, N
  (assign s (op stack-ref) (reg frame) (const -3))
  (assign _RetVal (reg s))
  ;; machines/fibonacci.xasm:10: JL N, 2, Done
  (assign d (op stack-ref) (reg frame) (const -3))
  (test (op xvm-jl) (reg d) (const 2))
  (branch (label fib:done))
  ;; machines/fibonacci.xasm:11: Dec N
  (assign d (op stack-ref) (reg frame) (const -3))
  (assign d (op xvm-dec) (reg d))
  (perform (op stack-set!) (reg frame) (const -3) (reg d))
  ;; machines/fibonacci.xasm:12: Push N
  (assign d (op stack-ref) (reg frame) (const -3))
  (perform (op xvm-check-room) (const 1) (const 1024))
  (assign d (reg d))
  (save d)
  ;; machines/fibonacci.xasm:13: Call Fib
  (perform (op xvm-check-pushed) (reg frame) (const 1) (const 1))
  (assign continue (label returned-1))
  (goto (label fib:))
 returned-1
  ;; machines/fibonacci.xasm:14: Mov First, _RetVal
  (perform (op stack-set!) (reg frame) (const 0) (reg _RetVal))
  ;; machines/fibonacci.xasm:15: Dec N
  (assign d (op stack-ref) (reg frame) (const -3))
  (assign d (op xvm-dec) (reg d))
  (perform (op stack-set!) (reg frame) (const -3) (reg d))
  ;; machines/fibonacci.xasm:16: Push N
  (assign d (op stack-ref) (reg frame) (const -3))
  (perform (op xvm-check-room) (const 1) (const 1024))
  (assign d (reg d))
  (save d)
  ;; machines/fibonacci.xasm:17: Call Fib
  (perform (op xvm-check-pushed) (reg frame) (const 1) (const 1))
  (assign continue (label returned-2))
  (goto (label fib:))
 returned-2
  ;; machines/fibonacci.xasm:18: Add _RetVal, First
  (assign s (op stack-ref) (reg frame) (const 0))
  (assign d (op xvm-add) (reg _RetVal) (reg s))
  (assign _RetVal (reg d))
  ;; machines/fibonacci.xasm:19: Done:
 fib:done
  ;; machines/fibonacci.xasm:20: }
  (perform (op xvm-drop-locals!) (reg frame) (const 1))
  (restore frame)
  (restore continue)
  (perform (op stack-drop!) (const 1))
  (goto (reg continue))
  ;; machines/fibonacci.xasm:22: Func _Main
 _main:
  (perform (op xvm-check-room) (const 0) (const 1024))
  (perform (op stack-grow!) (const 0) (const ()))
  ;; machines/fibonacci.xasm:24: JNE _RetVal, 0, Given
  (test (op xvm-jne) (reg _RetVal) (const 0))
  (branch (label _main:given))
  ;; machines/fibonacci.xasm:25: Mov _RetVal, 10
  (assign _RetVal (const 10))
  ;; machines/fibonacci.xasm:26: Given:
 _main:given
  ;; machines/fibonacci.xasm:27: Push _RetVal
  (perform (op xvm-check-room) (const 1) (const 1024))
  (assign d (reg _RetVal))
  (save d)
  ;; machines/fibonacci.xasm:28: Call Fib
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 1))
  (assign continue (label returned-3))
  (goto (label fib:))
 returned-3
  ;; machines/fibonacci.xasm:29: Push _RetVal
  (perform (op xvm-check-room) (const 1) (const 1024))
  (assign d (reg _RetVal))
  (save d)
  ;; machines/fibonacci.xasm:30: CallHost PrintString
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 1))
  (restore d)
  (perform (op xvm-print) (reg d))
  ;; machines/fibonacci.xasm:31: CallHost PrintNewline
  (perform (op xvm-print) (const "\xa;"))
  ;; machines/fibonacci.xasm:32: }
  (goto (label halt))
 halt)
