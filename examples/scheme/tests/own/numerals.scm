;; A numeral that has no value here is refused with the cause, and is never a symbol.
1+2i
+i
-2.5I
1e3-1/2i
+inf.0+nan.0i
1+0.0i
#x1+Ai
1@2
-1/2
#x1/A
#e1.5
#e1e-99999999999999999999
1/0
#e+inf.0
#e1e30
#e1e99999999999999999999
#e#i1
(map string->number '("1+2i" "1/2" "1/0" "#e1.5" "#e+nan.0"))
(map string->symbol '("1+2i" "+i" "1@2" "1/2" "+INF.0" "1+"))
;; An exact decimal is not rounded on the way.
#e1.0000000000000000000001
(list #e1.000000000000000000000000 #e100000000000000000000000e-22 #e0e99999999999999999999)
(list #i1/0 #i-0 #e-0.0 #i1+0i)
;; The rest of the notation in which case does not matter.
(list #U8(1 2) #\X41 "\X41;" '|\X41;|)
#\SPACE
#!FOLD-CASE (list #\SPACE #\NewLine #\X '|Kept| 'Folded) #!No-Fold-Case 'Kept
#!shout
