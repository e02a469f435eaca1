function inner() { process.chdir('/proc'); }
function outer() { inner(); }
for (let i = 0; i < 3; i++) outer();
