' Finds a tag, writes a block and reads it back.   cscript read_write.vbs 3   (for COM3)
Option Explicit
Dim reader, mask, dsfid, uid, locked, block, i, text

Set reader = CreateObject("Tagwire.RWM600x")
reader.CommPort = CInt(WScript.Arguments(0))
reader.PortOpen = True

' A script has no VarPtr. An empty variable receives a new array instead.
For mask = 0 To 127
    If reader.isoInventory(7, mask, dsfid, uid) Then Exit For
Next
If IsEmpty(uid) Then Fail "no tag"

If Not reader.isoSelect(uid) Then Fail "select"
If Not reader.isoWriteSingleBlock(5, Array(1, 2, 3, 250)) Then Fail "write"
If Not reader.isoReadSingleBlock(5, locked, block) Then Fail "read"

' A UID comes in wire order, E0 last.
For i = 7 To 0 Step -1
    text = text & Right("0" & Hex(uid(i)), 2)
Next
WScript.Echo text & " block 5: " & block(0) & " " & block(1) & " " & block(2) & " " & block(3)
reader.PortOpen = False

Sub Fail(what)
    WScript.Echo what & ": error " & Hex(reader.GetLastError)
    WScript.Quit 1
End Sub
