// Treo, as `sreo import` reads it. docs/import.md says what becomes of it.
// No decision looks more than a few tokens ahead, so parsing takes linear time.
grammar Treo;

file        : sectionDecl? importDecl* definition* EOF;
sectionDecl : 'section' path ';';
importDecl  : 'import' path ';';
path        : NAME ('.' NAME)*;
definition  : NAME '='? parameters? ports ('{' atom+ '}' | statement);

parameters : '<' (parameter (',' parameter)*)? '>';
parameter  : variable (':' typeTag | parameters? ports)?;
ports      : '(' (port (',' port)*)? ')';
port       : variable marking? | marking;
marking    : (QUESTION | BANG | ':') typeTag?;
typeTag    : typeFactor (('*' | '^') typeFactor)*;
typeFactor : '$'? NAME | '(' typeTag ')';

statement   : instance (composition instance)* | block | loop | branch;
composition : '*' | '+' | ';';
instance    : variable list? '(' (actual (',' actual)*)? ')';
actual      : priority? variable;
priority    : '+' | '&';
block       : '{' statement* ('|' formula)? '}';
loop        : 'for' NAME '=' term '..' term statement;
branch      : 'if' formula block ('else' 'if'? formula block)* ('else' block)?;

formula     : conjunction ('||' conjunction)*;
conjunction : literal (('&&' | ',') literal)*;
literal     : BANG* (NAME ':' list | term (relation term)?) | localDecl;
localDecl   : NAME '='? '(' NAME ('?' | '!') typeTag? (',' port)* ')' ('{' atom+ '}' | block);
relation    : '=' | '!=' | '<' | '<=' | '>' | '>=';
term        : factor (operation factor)*;
operation   : '+' | '-' | '*' | '/' | '%' | '^';
factor      : MINUS* (NUMBER | STRING | truth | variable | list | '(' formula ')');
truth       : 'true' | 'false';
list        : '<' (range (',' range)*)? '>';
range       : term ('..' term)?;
variable    : path ('[' range ']')*;

// What a primitive component does, in one of several notations.
atom      : automaton | primitive | external;
automaton : RBA cellStart* (step+ javaName? | bareSteps);
javaName  : NAME ':' STRING;
bareSteps : NAME relation skipped*;
cellStart : '$' NAME '=' datum ';'?;
step      : '{' (firing (',' firing)*)? '}' fact (',' fact)*;
firing    : TILDE? NAME;
fact      : BANG* datum (relation datum)?;
datum     : value (operation value)*;
value     : cell | nothing | truth | NUMBER | STRING | NAME | computed;
cell      : '$' NAME PRIME?;
nothing   : 'null' | '*';
computed  : NAME? '(' fact (',' fact)* ')' | '[' datum ':' datum (',' datum ':' datum)* ']' | '-' value;
primitive : PR NAME ('[' setting ']')? '(' sources ';' sinks ')';
setting   : NUMBER | STRING | NAME;
sources   : (NAME (',' NAME)*)?;
sinks     : (NAME (',' NAME)*)?;
external  : TAG skipped*;
skipped   : ~('{' | '}' | TAG | RBA | PR | OPEN_COMMENT) | '{' skipped* '}';

BANG     : '!';
MINUS    : '-';
PRIME    : '\'';
QUESTION : '?';
TILDE    : '~';
RBA      : '#RBA';
PR       : '#PR';
TAG      : '#' [A-Za-z]+;

NUMBER : [0-9]+ ('.' [0-9]+)?;
NAME   : [A-Za-z] [A-Za-z0-9_]*;
STRING : '"' ~["\n]* '"';

COMMENT : ('//' ~[\n]* | '/*' COMMENT_TEXT '*'+ '/') -> skip;
SPACE   : [ \t\n\f\u00A0\uFEFF]+ -> skip;

// Every character belongs to a token, so each mistake is reported in our own words.
OPEN_COMMENT : '/*' COMMENT_TEXT '*'*;
STRAY        : .;

fragment COMMENT_TEXT : (~[*] | '*'+ ~[*/])*;
