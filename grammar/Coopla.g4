// CooPLa, as `sreo import` reads it. docs/import.md says what becomes of it.
grammar Coopla;

file       : importDecl* (definition | stochastic)* EOF;
importDecl : KW_IMPORT STRING ';';
definition : KW_CHANNEL signature extension? '{' buffer? reaction* '}'
           | KW_PATTERN signature '{' 'use' ':' declaration* 'in' ':' junction* '}';

signature : NAME timing? capacity? '(' inputs ':' outputs condition? ')';
timing    : '@' amount;
capacity  : '~' amount (',' amount)*;
amount    : NAME | NUMBER;
inputs    : names?;
outputs   : names?;
names     : NAME (',' NAME)*;
condition : ':' NAME '=' '<' names '>';

extension : 'extends' NAME;
buffer    : 'state' ':' NAME ';' 'observers' ':' names ';';
reaction  : request (',' request)* '->' effect ';';
request   : BANG? NAME;
effect    : flow ('|' flow)* label? | choice;
choice    : NAME '?' effect ':' effect;
flow      : 'flow' place 'to' timing? place;
place     : NAME | 'NULL';
label     : '#' NAME;

declaration : startState? signature 'as' names ';';
startState  : '(' NAME ')';
junction    : NAME ASSIGN (endRef | joint) ';' | joint 'as' NAME ';';
joint       : 'join' '[' endRef (',' endRef)* ']' | KW_XOR '[' endRef (':' | ',') endRef (',' endRef)* ']';
endRef      : NAME '.' NAME;

// The second form is that of older files.
stochastic : 'stochastic' NAME ('{' rate* '}' | '@' '{' rate* '}' 'as') NAME;
rate       : NAME label? ('@' | '=') (NUMBER | '(' NUMBER ',' NUMBER ')') ';';

KW_CHANNEL : 'channel';
KW_IMPORT  : 'import';
KW_PATTERN : 'pattern';
KW_XOR     : 'xor';
ASSIGN     : '=';
BANG       : '!';

NUMBER : ([0-9]* '.')? [0-9]+ ([eE] [+-]? [0-9]+)?;
NAME   : [A-Za-z_] [A-Za-z0-9_]*;
STRING : '"' ~["\n]* '"';

COMMENT : ('//' ~[\n]* | '/*' COMMENT_TEXT '*'+ '/') -> skip;
SPACE   : [ \t\n\f\u00A0\uFEFF]+ -> skip;

// Every character belongs to a token, so each mistake is reported in our own words.
OPEN_COMMENT : '/*' COMMENT_TEXT '*'*;
STRAY        : .;

fragment COMMENT_TEXT : (~[*] | '*'+ ~[*/])*;
