;; Case does not matter in booleans, prefixes, digits and exponents.
(list #T #F #TRUE #False #XfF #B11 #O17 #D10 1E2 +INF.0 -Inf.0 (nan? +NaN.0))
;; An exactness goes before or after a radix.
(list #e1e3 #E1.0 #e-12.50e1 #e1200e-2 #e0.0e99 #e.5e1 #e#x10 #x#E10 #e7)
(list #i3 #I-3 #i#b101 #x#iff #i1/4 #i#x-1/10 (= #i100000000000000000000 1e20))
;; Fractions and complex numerals whose value is an integer or a float.
(list 4/2 -9/3 0/5 #xA/5 #e6/3 3+0i 2.5-0i 5@0)
(map string->number '("#e1e3" "#X#I10" "8/4" "#e#e1" "#x#b1" "#e" "#x1.5" "1/" "/2" "1/-2" "1/2.0"))
(map symbol? '(+ - ... 1+ -1+ +in i 1+2 1i 1+2ii 1@ @1 1/2/3 +inf.1 inf.0 1e+ ->x))
;; The directives last until the next one, on their own port.
#!fold-case
(LIST 'Hello "Hello" #\A (EQ? 'ABC 'abc))
(read (open-input-string "Mixed"))
#!no-fold-case
(list 'Hello '(A #!fold-case B #!no-fold-case C))
(let* ((port (open-input-string "#!fold-case One Two")) (one (read port))) (list one (read port)))
