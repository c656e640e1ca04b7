// A comment
+incdir+. +define+A=1+B="two" -DC -y . +libext+.v -v top.v "top.v" ${HOME} -timescale 1ns -F files.f
