(hide-registers)

(controller
  (assign ax (op given-or) (reg n) (const 0))
  (assign bp (const 0))
  ;; tests/guests/cmm/squares.asm:1: LDC 0
  (assign ax (const 0))
  ;; tests/guests/cmm/squares.asm:2: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:3: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:4: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:5: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:6: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:7: ADDR 5
  (assign ax (op stack-depth))
  (assign ax (op cmm-sub) (reg ax) (const 5))
  ;; tests/guests/cmm/squares.asm:8: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:9: LDC 0
  (assign ax (const 0))
  ;; tests/guests/cmm/squares.asm:10: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:11: CALL 1
  (save bp)
  (assign bp (op stack-depth))
  (assign bp (op -) (reg bp) (const 2))
  (assign continue (label returned-1))
  (save continue)
  (goto (label at-11))
 returned-1
  ;; tests/guests/cmm/squares.asm:12: LDC 0
 at-11
  (assign ax (const 0))
  ;; tests/guests/cmm/squares.asm:13: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; tests/guests/cmm/squares.asm:14: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:15: LDC 5
  (assign ax (const 5))
  ;; tests/guests/cmm/squares.asm:16: LT
  (assign top (op stack-top))
  (assign ax (op cmm-lt) (reg top) (reg ax))
  ;; tests/guests/cmm/squares.asm:17: POP
  (restore top)
  ;; tests/guests/cmm/squares.asm:18: JZ 27
  (test (op eq?) (reg ax) (const 0))
  (branch (label at-44))
  ;; tests/guests/cmm/squares.asm:19: LDC 0
  (assign ax (const 0))
  ;; tests/guests/cmm/squares.asm:20: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; tests/guests/cmm/squares.asm:21: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:22: MUL
  (assign top (op stack-top))
  (assign ax (op cmm-mul) (reg top) (reg ax))
  ;; tests/guests/cmm/squares.asm:23: POP
  (restore top)
  ;; tests/guests/cmm/squares.asm:24: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:25: LDC 1
  (assign ax (const 1))
  ;; tests/guests/cmm/squares.asm:26: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; tests/guests/cmm/squares.asm:27: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:28: LDC 0
  (assign ax (const 0))
  ;; tests/guests/cmm/squares.asm:29: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; tests/guests/cmm/squares.asm:30: ADD
  (assign top (op stack-top))
  (assign ax (op cmm-add) (reg top) (reg ax))
  ;; tests/guests/cmm/squares.asm:31: POP
  (restore top)
  ;; tests/guests/cmm/squares.asm:32: __AST
  (assign top (op stack-top))
  (perform (op stack-set!) (reg ax) (const 0) (reg top))
  ;; tests/guests/cmm/squares.asm:33: POP
  (restore top)
  ;; tests/guests/cmm/squares.asm:34: LDC 0
  (assign ax (const 0))
  ;; tests/guests/cmm/squares.asm:35: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; tests/guests/cmm/squares.asm:36: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:37: LDC 1
  (assign ax (const 1))
  ;; tests/guests/cmm/squares.asm:38: ADD
  (assign top (op stack-top))
  (assign ax (op cmm-add) (reg top) (reg ax))
  ;; tests/guests/cmm/squares.asm:39: POP
  (restore top)
  ;; tests/guests/cmm/squares.asm:40: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:41: LDC 0
  (assign ax (const 0))
  ;; tests/guests/cmm/squares.asm:42: ST
  (assign address (op -) (reg bp) (reg ax))
  (assign top (op stack-top))
  (perform (op stack-set!) (reg address) (const 0) (reg top))
  ;; tests/guests/cmm/squares.asm:43: POP
  (restore top)
  ;; tests/guests/cmm/squares.asm:44: JMP -32
  (goto (label at-11))
  ;; tests/guests/cmm/squares.asm:45: LDC 0
 at-44
  (assign ax (const 0))
  ;; tests/guests/cmm/squares.asm:46: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; tests/guests/cmm/squares.asm:47: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:48: LDC 0
  (assign ax (const 0))
  ;; tests/guests/cmm/squares.asm:49: GT
  (assign top (op stack-top))
  (assign ax (op cmm-gt) (reg top) (reg ax))
  ;; tests/guests/cmm/squares.asm:50: POP
  (restore top)
  ;; tests/guests/cmm/squares.asm:51: JZ 17
  (test (op eq?) (reg ax) (const 0))
  (branch (label at-67))
  ;; tests/guests/cmm/squares.asm:52: LDC 0
  (assign ax (const 0))
  ;; tests/guests/cmm/squares.asm:53: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; tests/guests/cmm/squares.asm:54: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:55: LDC 1
  (assign ax (const 1))
  ;; tests/guests/cmm/squares.asm:56: SUB
  (assign top (op stack-top))
  (assign ax (op cmm-sub) (reg top) (reg ax))
  ;; tests/guests/cmm/squares.asm:57: POP
  (restore top)
  ;; tests/guests/cmm/squares.asm:58: PUSH
  (save ax)
  ;; tests/guests/cmm/squares.asm:59: LDC 0
  (assign ax (const 0))
  ;; tests/guests/cmm/squares.asm:60: ST
  (assign address (op -) (reg bp) (reg ax))
  (assign top (op stack-top))
  (perform (op stack-set!) (reg address) (const 0) (reg top))
  ;; tests/guests/cmm/squares.asm:61: LDC 1
  (assign ax (const 1))
  ;; tests/guests/cmm/squares.asm:62: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; tests/guests/cmm/squares.asm:63: ADD
  (assign top (op stack-top))
  (assign ax (op cmm-add) (reg top) (reg ax))
  ;; tests/guests/cmm/squares.asm:64: POP
  (restore top)
  ;; tests/guests/cmm/squares.asm:65: ALD
  (assign ax (op stack-ref) (reg ax) (const 0))
  ;; tests/guests/cmm/squares.asm:66: OUT
  (perform (op print) (reg ax))
  ;; tests/guests/cmm/squares.asm:67: JMP -22
  (goto (label at-44))
 at-67)
