(hide-registers)

(controller
  (assign _RetVal (op given-or) (reg n) (const 0))
  (assign globals (op make-vector) (const 0) (const ()))
  (assign frame (const 0))
  (goto (label _main:))
  ;; tests/guests/xvm/strings.xasm:2: func Line {
 line:
  (save continue)
  (save frame)
  (assign frame (op stack-depth))
  (perform (op xvm-check-room) (const 0) (const 1024))
  (perform (op stack-grow!) (const 0) (const ()))
  ;; tests/guests/xvm/strings.xasm:4: push TEXT
  (assign d (op stack-ref) (reg frame) (const -3))
  (perform (op xvm-check-room) (const 1) (const 1024))
  (assign d (reg d))
  (save d)
  ;; tests/guests/xvm/strings.xasm:5: callhost printstring
  (perform (op xvm-check-pushed) (reg frame) (const 0) (const 1))
  (restore d)
  (perform (op xvm-print) (reg d))
  ;; tests/guests/xvm/strings.xasm:6: CALLHOST PrintNewline
  (perform (op xvm-print) (const "\xa;"))
  ;; tests/guests/xvm/strings.xasm:7: }
  (perform (op xvm-drop-locals!) (reg frame) (const 0))
  (restore frame)
  (restore continue)
  (perform (op stack-drop!) (const 1))
  (goto (reg continue))
  ;; tests/guests/xvm/strings.xasm:9: func _main {
 _main:
  (perform (op xvm-check-room) (const 5) (const 1024))
  (perform (op stack-grow!) (const 5) (const ()))
  ;; tests/guests/xvm/strings.xasm:15: mov Word, "drawer"
  (perform (op stack-set!) (reg frame) (const 0) (const "drawer"))
  ;; tests/guests/xvm/strings.xasm:16: mov Back, ">"
  (perform (op stack-set!) (reg frame) (const 3) (const ">"))
  ;; tests/guests/xvm/strings.xasm:17: mov I, 5
  (perform (op stack-set!) (reg frame) (const 4) (const 5))
  ;; tests/guests/xvm/strings.xasm:18: Loop:
 _main:loop
  ;; tests/guests/xvm/strings.xasm:19: getchar Ch, Word, I
  (assign s (op stack-ref) (reg frame) (const 0))
  (assign t (op stack-ref) (reg frame) (const 4))
  (assign d (op stack-ref) (reg frame) (const 2))
  (assign d (op xvm-getchar) (reg d) (reg s) (reg t))
  (perform (op stack-set!) (reg frame) (const 2) (reg d))
  ;; tests/guests/xvm/strings.xasm:20: concat Back, Ch
  (assign s (op stack-ref) (reg frame) (const 2))
  (assign d (op stack-ref) (reg frame) (const 3))
  (assign d (op xvm-concat) (reg d) (reg s))
  (perform (op stack-set!) (reg frame) (const 3) (reg d))
  ;; tests/guests/xvm/strings.xasm:21: dec I
  (assign d (op stack-ref) (reg frame) (const 4))
  (assign d (op xvm-dec) (reg d))
  (perform (op stack-set!) (reg frame) (const 4) (reg d))
  ;; tests/guests/xvm/strings.xasm:22: jge I, 0, loop
  (assign d (op stack-ref) (reg frame) (const 4))
  (test (op xvm-jge) (reg d) (const 0))
  (branch (label _main:loop))
  ;; tests/guests/xvm/strings.xasm:23: push Back
  (assign d (op stack-ref) (reg frame) (const 3))
  (perform (op xvm-check-room) (const 1) (const 1024))
  (assign d (reg d))
  (save d)
  ;; tests/guests/xvm/strings.xasm:24: call Line
  (perform (op xvm-check-pushed) (reg frame) (const 5) (const 1))
  (assign continue (label returned-1))
  (goto (label line:))
 returned-1
  ;; tests/guests/xvm/strings.xasm:25: mov Copy, Word
  (assign s (op stack-ref) (reg frame) (const 0))
  (perform (op stack-set!) (reg frame) (const 1) (reg s))
  ;; tests/guests/xvm/strings.xasm:26: setchar Copy, 0, "Dx"       ; only the first character is used
  (assign d (op stack-ref) (reg frame) (const 1))
  (assign d (op xvm-setchar) (reg d) (const 0) (const "Dx"))
  (perform (op stack-set!) (reg frame) (const 1) (reg d))
  ;; tests/guests/xvm/strings.xasm:27: concat Copy, Word           ; Word itself did not change
  (assign s (op stack-ref) (reg frame) (const 0))
  (assign d (op stack-ref) (reg frame) (const 1))
  (assign d (op xvm-concat) (reg d) (reg s))
  (perform (op stack-set!) (reg frame) (const 1) (reg d))
  ;; tests/guests/xvm/strings.xasm:28: concat Copy, I              ; an integer is turned into text
  (assign s (op stack-ref) (reg frame) (const 4))
  (assign d (op stack-ref) (reg frame) (const 1))
  (assign d (op xvm-concat) (reg d) (reg s))
  (perform (op stack-set!) (reg frame) (const 1) (reg d))
  ;; tests/guests/xvm/strings.xasm:29: push Copy
  (assign d (op stack-ref) (reg frame) (const 1))
  (perform (op xvm-check-room) (const 1) (const 1024))
  (assign d (reg d))
  (save d)
  ;; tests/guests/xvm/strings.xasm:30: call Line
  (perform (op xvm-check-pushed) (reg frame) (const 5) (const 1))
  (assign continue (label returned-2))
  (goto (label line:))
 returned-2
  ;; tests/guests/xvm/strings.xasm:31: je Word, "drawer", Same
  (assign d (op stack-ref) (reg frame) (const 0))
  (test (op xvm-je) (reg d) (const "drawer"))
  (branch (label _main:same))
  ;; tests/guests/xvm/strings.xasm:32: exit 1
  (perform (op xvm-report-exit) (const 1))
  (goto (label halt))
  ;; tests/guests/xvm/strings.xasm:33: Same:
 _main:same
  ;; tests/guests/xvm/strings.xasm:34: push "say \"hi\" \\ bye"
  (perform (op xvm-check-room) (const 1) (const 1024))
  (assign d (const "say \"hi\" \\ bye"))
  (save d)
  ;; tests/guests/xvm/strings.xasm:35: call Line
  (perform (op xvm-check-pushed) (reg frame) (const 5) (const 1))
  (assign continue (label returned-3))
  (goto (label line:))
 returned-3
  ;; tests/guests/xvm/strings.xasm:37: exit 0
  (perform (op xvm-report-exit) (const 0))
  (goto (label halt))
  ;; tests/guests/xvm/strings.xasm:38: push "never printed"
  (perform (op xvm-check-room) (const 1) (const 1024))
  (assign d (const "never printed"))
  (save d)
  ;; tests/guests/xvm/strings.xasm:39: call Line
  (perform (op xvm-check-pushed) (reg frame) (const 5) (const 1))
  (assign continue (label returned-4))
  (goto (label line:))
 returned-4
  ;; tests/guests/xvm/strings.xasm:40: }
  (goto (label halt))
 halt)
