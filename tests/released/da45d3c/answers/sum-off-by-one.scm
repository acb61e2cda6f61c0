(controller (assign s (const 1))
 top (test (op =) (reg k) (const 0)) (branch (label end))
 (assign s (op +) (reg s) (reg k)) (assign k (op -) (reg k) (const 1)) (goto (label top))
 end)
