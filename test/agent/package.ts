/** A small package for cells to import, as files by their path. */
export const PACKAGE = {
  'node_modules/money/package.json': '{ "name": "money", "version": "1.0.0" }',
  'node_modules/money/inner.js': 'exports.Receipt = class Receipt { total() { return 3; } };',
  'node_modules/money/index.js': `
    const { Receipt } = require('./inner');
    const secrets = new WeakMap();
    globalThis.moneyLoaded = true;
    String.prototype.inCents = function () { return this * 100; };
    class Money {
      constructor(amount) { this.amount = amount; }
      show() { return this.amount.toFixed(Money.digits); }
    }
    Money.digits = 2;
    exports.Money = Money;
    exports.Vault = class Vault { constructor(code) { secrets.set(this, code); } };
    const serial = Symbol();
    exports.Note = class Note { [serial] = 1; };
    exports.receipt = () => new Receipt();
    exports.twice = fn => () => 2 * fn();
    exports.counter = () => { let count = 0; return () => ++count; };`
};
