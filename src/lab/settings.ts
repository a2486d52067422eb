import type { INotebookModel } from '@jupyterlab/notebook';
import type { ISettingRegistry } from '@jupyterlab/settingregistry';
import { Signal } from '@lumino/signaling';
import type { Mode } from '../engine/options';

/** As in schema/plugin.json. */
export interface Preferences {
  defaultMode: Mode | 'detect';
  refreshDefault: boolean;
  diskLimitGB: number;
  browserLimitMB: number;
  showBadges: boolean;
}

export class Settings {
  readonly changed = new Signal<this, void>(this);
  /** The schema's defaults stand in until the user's settings have loaded. */
  values: Preferences = {
    defaultMode: 'detect',
    refreshDefault: false,
    diskLimitGB: 10,
    browserLimitMB: 200,
    showBadges: true
  };

  follow(stored: ISettingRegistry.ISettings): void {
    const update = (): void => {
      this.values = { ...this.values, ...stored.composite };
      this.changed.emit();
    };
    stored.changed.connect(update);
    update();
  }
}

/** Changes one key of the notebook's `recell` metadata, and keeps the others. */
export function setOption(model: INotebookModel, key: 'mode' | 'cache', value: string): void {
  const options: unknown = model.getMetadata('recell');
  model.setMetadata('recell', { ...(typeof options === 'object' ? options : {}), [key]: value });
}
