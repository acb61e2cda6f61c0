(hide-registers)

(controller
  (assign _RetVal (op given-or) (reg n) (const 0))
  (assign globals (op make-vector) (const 1) (const ()))
  (assign frame (const 0))
  (goto (label _main:))
  ;; tests/guests/xvm/numbers.xasm:4: Func Show
 show:
  (save continue)
  (save frame)
  (assign frame (op stack-depth))
  (perform (op xvm-check-room) (const 0) (const 1023))
  (perform (op stack-grow!) (const 0) (const ()))
  ;; tests/guests/xvm/numbers.xasm:6: Push X
  (assign d (op vector-ref) (reg globals) (const 0))
  (perform (op xvm-check-room) (const 1) (const 1023))
  (assign d (reg d))
  (save d)
  ;; tests/guests/xvm/numbers.xasm:7: CallHost PrintString
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 1))
  (restore d)
  (perform (op xvm-print) (reg d))
  ;; tests/guests/xvm/numbers.xasm:8: CallHost PrintNewline
  (perform (op xvm-print) (const "\xa;"))
  ;; tests/guests/xvm/numbers.xasm:9: }
  (perform (op xvm-drop-locals!) (reg frame) (const 0))
  (restore frame)
  (restore continue)
  (perform (op stack-drop!) (const 0))
  (goto (reg continue))
  ;; tests/guests/xvm/numbers.xasm:11: Func _Main
 _main:
  (perform (op xvm-check-room) (const 0) (const 1023))
  (perform (op stack-grow!) (const 0) (const ()))
  ;; tests/guests/xvm/numbers.xasm:13: Mov X, 7
  (perform (op vector-set!) (reg globals) (const 0) (const 7))
  ;; tests/guests/xvm/numbers.xasm:14: Add X, 2.9          ; integer destination: adds 2
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-add) (reg d) (const 2.9000000953674316))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:15: Call Show
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 0))
  (assign continue (label returned-1))
  (goto (label show:))
 returned-1
  ;; tests/guests/xvm/numbers.xasm:16: Mul X, "3 apples"   ; text is read up to the first non-digit
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-mul) (reg d) (const "3 apples"))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:17: Call Show
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 0))
  (assign continue (label returned-2))
  (goto (label show:))
 returned-2
  ;; tests/guests/xvm/numbers.xasm:18: Neg X
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-neg) (reg d))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:19: Div X, 4            ; rounds toward zero
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-div) (reg d) (const 4))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:20: Call Show
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 0))
  (assign continue (label returned-3))
  (goto (label show:))
 returned-3
  ;; tests/guests/xvm/numbers.xasm:21: Mod X, 4            ; sign of the dividend
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-mod) (reg d) (const 4))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:22: Call Show
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 0))
  (assign continue (label returned-4))
  (goto (label show:))
 returned-4
  ;; tests/guests/xvm/numbers.xasm:23: Mov X, 7.0
  (perform (op vector-set!) (reg globals) (const 0) (const 7.0))
  ;; tests/guests/xvm/numbers.xasm:24: Div X, 2            ; float destination
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-div) (reg d) (const 2))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:25: Call Show
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 0))
  (assign continue (label returned-5))
  (goto (label show:))
 returned-5
  ;; tests/guests/xvm/numbers.xasm:26: Mod X, 2            ; no effect on a float
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-mod) (reg d) (const 2))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:27: Exp X, 2
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-exp) (reg d) (const 2))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:28: Call Show
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 0))
  (assign continue (label returned-6))
  (goto (label show:))
 returned-6
  ;; tests/guests/xvm/numbers.xasm:29: Mov X, 16777216.0
  (perform (op vector-set!) (reg globals) (const 0) (const 16777216.0))
  ;; tests/guests/xvm/numbers.xasm:30: Inc X               ; single precision cannot hold the result
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-inc) (reg d))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:31: Call Show
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 0))
  (assign continue (label returned-7))
  (goto (label show:))
 returned-7
  ;; tests/guests/xvm/numbers.xasm:32: Mov X, 2147483647
  (perform (op vector-set!) (reg globals) (const 0) (const 2147483647))
  ;; tests/guests/xvm/numbers.xasm:33: Inc X
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-inc) (reg d))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:34: Call Show
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 0))
  (assign continue (label returned-8))
  (goto (label show:))
 returned-8
  ;; tests/guests/xvm/numbers.xasm:35: ShR X, 28           ; keeps the sign
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-shr) (reg d) (const 28))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:36: Call Show
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 0))
  (assign continue (label returned-9))
  (goto (label show:))
 returned-9
  ;; tests/guests/xvm/numbers.xasm:37: Not X
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-not) (reg d))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:38: ShL X, 4
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-shl) (reg d) (const 4))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:39: Or X, 3
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-or) (reg d) (const 3))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:40: XOr X, 1
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-xor) (reg d) (const 1))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:41: And X, 126
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-and) (reg d) (const 126))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:42: Exp X, 2
  (assign d (op vector-ref) (reg globals) (const 0))
  (assign d (op xvm-exp) (reg d) (const 2))
  (perform (op vector-set!) (reg globals) (const 0) (reg d))
  ;; tests/guests/xvm/numbers.xasm:43: Call Show
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 0))
  (assign continue (label returned-10))
  (goto (label show:))
 returned-10
  ;; tests/guests/xvm/numbers.xasm:44: }
  (goto (label halt))
 halt)
