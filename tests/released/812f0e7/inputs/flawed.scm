(controller
  (restore a)
  (goto (label end))
 end)
